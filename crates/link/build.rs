//! Gives a shared library the versioned name that programs record when they link to it.
//! The package must be named after the file: `librsfft` makes `librsfft.so`.

use std::env;

/// Rises only with a break of the ABI. `cmake/rsfft-import.cmake` has the same number.
const ABI_VERSION: u32 = 0;

fn main() {
    let from_cargo = |name| env::var(name).unwrap_or_default();
    let library = from_cargo("CARGO_PKG_NAME");

    if from_cargo("CARGO_CFG_TARGET_VENDOR") == "apple" {
        let name = format!("{library}.{ABI_VERSION}.dylib");
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/{name}");
        add_alias(&name, &format!("{library}.dylib"));
    } else if from_cargo("CARGO_CFG_TARGET_FAMILY") == "unix" {
        let name = format!("{library}.so.{ABI_VERSION}");
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{name}");
        if library != "librsfft" {
            // Built in one run with librsfft, a drop-in would export the C API from rsfft's rlib.
            println!("cargo::rustc-link-arg-cdylib=-Wl,--exclude-libs,ALL");
        }
        add_alias(&name, &format!("{library}.so"));
    } else if from_cargo("CARGO_CFG_TARGET_ENV") == "msvc" && library == "librsfft" {
        // The command's linker writes an rsfft.pdb too, perhaps at the same moment.
        println!("cargo::rustc-link-arg-cdylib=/PDB:{}/rsfft.dll.pdb", from_cargo("OUT_DIR"));
    }
}

/// Lets a program that was linked against `target/release` also load the library from there.
/// Nothing else needs the alias, so it is no error if it cannot be made or exists already.
fn add_alias(alias: &str, file: &str) {
    let out_dir = std::path::PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    if let Some(build) = out_dir.ancestors().find(|dir| dir.ends_with("build")) {
        #[cfg(unix)]
        let _ = std::os::unix::fs::symlink(file, build.with_file_name(alias));
    }
}
