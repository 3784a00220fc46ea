//! Names the targets that have vector backends.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    name_vector_targets();
}

/// Sets `x86_vectors` and `vectors`. Kernels and soft-float firmware may not touch the registers.
fn name_vector_targets() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|name| name == feature);
    let x86 = target("ARCH").starts_with("x86") && has("sse2");
    let neon = target("ARCH") == "aarch64" && target("ENDIAN") == "little" && has("neon");
    for (name, holds) in [("x86_vectors", x86), ("vectors", x86 || neon)] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
