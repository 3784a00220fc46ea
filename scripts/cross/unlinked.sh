# shellcheck shell=bash
# The step of scripts/test-cross for the systems whose linkers and C libraries Debian lacks.
source scripts/cross/harness.sh

# Type-checks the libraries and the command. Nothing is linked or run.
msvc_and_macos_types() {
    use_debian_clippy
    # Even for a check, cargo compiles the standard library in full unless it is told to make no code.
    export RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zno-codegen CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
    cargo-clippy clippy --locked --quiet --target-dir "$out/types" \
        -Zbuild-std=std -Zbuild-std-features=panic-unwind,backtrace-trace-only \
        --target x86_64-pc-windows-msvc --target aarch64-apple-darwin -- -D warnings
}
