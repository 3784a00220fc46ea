//! Names the kinds of build that the source tells apart and, on request, generates the C header.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    name_backends();
    name_unrolled_builds();
    #[cfg(feature = "header")]
    generate_header();
}

/// Sets `with_avx2` and so on for each vector backend that is compiled. Sets `vectors` and
/// `x86_vectors` if there is any, and `all_vectors` if none is left out. A `microcontroller` has none,
/// and so little flash that it also leaves out what only long codes need.
fn name_backends() {
    // Kernels and soft-float firmware may not touch the registers.
    let x86 = target("ARCH").starts_with("x86") && has_feature("sse2");
    let neon = target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has_feature("neon");
    let has_stand_ins = std::env::var_os("CARGO_CFG_RSFFT_EMULATE_GFNI").is_some();
    let misencodes = x86 && !has_stand_ins && has_faulty_llvm();
    // Each has its name, whether the target has it, and whether it would be misencoded. A build for
    // CPUs with AVX-512 gives the narrower backend with GFNI that encoding too.
    let backends = [
        ("SSSE3", x86 && !has_stand_ins, false),
        ("AVX2", x86 && !has_stand_ins, false),
        ("AVX2_GFNI", x86, misencodes && has_feature("avx512f")),
        ("AVX512_GFNI", x86, misencodes),
        ("NEON", neon, false),
    ];
    let mut count = 0;
    for (name, exists, is_faulty) in backends {
        let is_wanted = exists && std::env::var_os(format!("CARGO_FEATURE_NO_{name}")).is_none();
        if is_wanted && is_faulty {
            println!(
                "cargo::warning=leaving out the {name} backend, which LLVM before version 20 \
                 miscompiles; build with a Rust on a later LLVM to get it"
            );
        }
        set_cfg(&format!("with_{}", name.to_lowercase()), is_wanted && !is_faulty);
        count += usize::from(is_wanted && !is_faulty);
    }
    set_cfg("vectors", count != 0);
    set_cfg("x86_vectors", x86 && count != 0);
    set_cfg("all_vectors", count == if x86 { 4 } else { 1 });
    set_cfg("microcontroller", !x86 && target("OS") == "none" && target("POINTER_WIDTH") != "64");
}

/// Sets `unrolled` in a build for speed. Unoptimised, each copy of a loop's body has its own stack.
fn name_unrolled_builds() {
    set_cfg("unrolled", matches!(std::env::var("OPT_LEVEL").as_deref(), Ok("2" | "3")));
}

/// Before version 20, LLVM misencodes the offset of a GFNI matrix that AVX-512 broadcasts from memory
/// (llvm-project pull request 120340), which gives wrong parity. A distribution may build Rust on such
/// an LLVM.
fn has_faulty_llvm() -> bool {
    let rustc = std::env::var_os("RUSTC").expect("Cargo sets it");
    let output = std::process::Command::new(rustc).arg("-vV").output().expect("rustc runs");
    let major = String::from_utf8_lossy(&output.stdout).lines().find_map(|line| {
        line.strip_prefix("LLVM version: ")?.split('.').next()?.parse::<u32>().ok()
    });
    major.is_some_and(|major| major < 20)
}

fn target(key: &str) -> String {
    std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default()
}

fn has_feature(feature: &str) -> bool {
    target("FEATURE").split(',').any(|name| name == feature)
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
    println!("cargo::rerun-if-changed=src/capi");
    let from_cargo = |name: &str| std::env::var(name).expect("Cargo sets it");

    let mut config =
        cbindgen::Config::from_file("src/capi/cbindgen.toml").expect("valid cbindgen.toml");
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
