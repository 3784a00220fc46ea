//! Compiles `basics.c` against the header.

fn main() {
    for input in ["../basics.c", "../check.h", "../../include/rsfft.h"] {
        println!("cargo::rerun-if-changed={input}");
    }
    cc::Build::new()
        .file("../basics.c")
        .include("../../include")
        .define("main", "basics_main")
        .std("c99")
        .warnings_into_errors(true)
        .compile("basics");
}
