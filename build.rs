//! Names the builds that have vector backends or unrolled kernels and, on request, generates the C header.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    name_vector_targets();
    name_unrolled_builds();
    #[cfg(feature = "header")]
    generate_header();
}

/// Sets `x86_vectors` and `vectors`. Kernels and soft-float firmware may not touch the registers.
fn name_vector_targets() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    let x86 = target("ARCH").starts_with("x86") && has("sse2");
    let neon = target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has("neon");
    for (name, holds) in [("x86_vectors", x86), ("vectors", x86 || neon)] {
        set_cfg(name, holds);
    }
}

/// Sets `unrolled` in a build for speed. Unoptimised, each copy of a loop's body has its own stack.
fn name_unrolled_builds() {
    set_cfg("unrolled", matches!(std::env::var("OPT_LEVEL").as_deref(), Ok("2" | "3")));
}

fn set_cfg(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}

/// Writes `rsfft.h` to `OUT_DIR`. C builds use the committed copy in `include/`, which spares them
/// compiling cbindgen, and a test keeps the two equal.
#[cfg(feature = "header")]
fn generate_header() {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/capi");
    let from_cargo = |name: &str| std::env::var(name).expect("Cargo sets it");

    let mut config = cbindgen::Config::from_file("cbindgen.toml").expect("valid cbindgen.toml");
    let macros = config.after_includes.get_or_insert_default();
    for part in ["MAJOR", "MINOR", "PATCH"] {
        let number = from_cargo(&format!("CARGO_PKG_VERSION_{part}"));
        *macros = macros.replace(&format!("@{part}@"), &number);
    }
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/capi/mod.rs")
        .generate()
        .expect("cbindgen can parse src/capi")
        .write_to_file(std::path::Path::new(&from_cargo("OUT_DIR")).join("rsfft.h"));
}
