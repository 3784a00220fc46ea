//! Names the kinds of build that the source tells apart and, on request, generates the C header.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    name_vector_targets();
    name_unrolled_builds();
    leave_out_misencoded_backends();
    #[cfg(feature = "header")]
    generate_header();
}

/// Sets `x86_vectors` and `vectors`. Kernels and soft-float firmware may not touch the registers.
/// A `microcontroller` has none, and so little flash that it leaves out what only long codes need.
fn name_vector_targets() {
    let x86 = has_x86_vectors();
    let neon = target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has_feature("neon");
    set_cfg("x86_vectors", x86);
    set_cfg("vectors", x86 || neon);
    set_cfg("microcontroller", !x86 && target("OS") == "none" && target("POINTER_WIDTH") != "64");
}

/// Sets `unrolled` in a build for speed. Unoptimised, each copy of a loop's body has its own stack.
fn name_unrolled_builds() {
    set_cfg("unrolled", matches!(std::env::var("OPT_LEVEL").as_deref(), Ok("2" | "3")));
}

/// Sets `without_avx512` and `without_avx2_gfni`. Before version 20, LLVM misencodes the offset of a
/// GFNI matrix that AVX-512 broadcasts from memory (llvm-project pull request 120340), which gives
/// wrong parity. A distribution may build Rust on such an LLVM.
fn leave_out_misencoded_backends() {
    let rustc = std::env::var_os("RUSTC").expect("Cargo sets it");
    let output = std::process::Command::new(rustc).arg("-vV").output().expect("rustc runs");
    let major = String::from_utf8_lossy(&output.stdout).lines().find_map(|line| {
        line.strip_prefix("LLVM version: ")?.split('.').next()?.parse::<u32>().ok()
    });
    let has_stand_ins = std::env::var_os("CARGO_CFG_RSFFT_EMULATE_GFNI").is_some();
    let is_faulty = major.is_some_and(|major| major < 20) && has_x86_vectors() && !has_stand_ins;
    // A build for CPUs with AVX-512 gives the narrower backend that encoding too.
    let backends = [
        ("without_avx512", "AVX512_GFNI", is_faulty),
        ("without_avx2_gfni", "AVX2_GFNI", is_faulty && has_feature("avx512f")),
    ];
    for (name, backend, is_left_out) in backends {
        set_cfg(name, is_left_out);
        if is_left_out {
            println!(
                "cargo::warning=leaving out the {backend} backend, which LLVM before version 20 \
                 miscompiles; build with a Rust on a later LLVM to get it"
            );
        }
    }
}

fn target(key: &str) -> String {
    std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default()
}

fn has_feature(feature: &str) -> bool {
    target("FEATURE").split(',').any(|name| name == feature)
}

fn has_x86_vectors() -> bool {
    target("ARCH").starts_with("x86") && has_feature("sse2")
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
