# shellcheck shell=bash
# Rust and C toolchains for other targets. Source it after lib.sh, in the project's root.

firmware_targets=(thumbv6m-none-eabi thumbv7em-none-eabi thumbv7em-none-eabihf
    riscv32imac-unknown-none-elf aarch64-unknown-none)

# Installs a GNU toolchain for one of firmware_targets, and sets `tools` to the prefix of its
# commands and `cpu_flags` to the options that match the Rust target's ABI.
# shellcheck disable=SC2034 # the callers read both
need_c_toolchain() {
    tools=arm-none-eabi
    case $1 in
    thumbv6m-none-eabi) cpu_flags=(-mthumb -mcpu=cortex-m0) ;;
    thumbv7em-none-eabi) cpu_flags=(-mthumb -mcpu=cortex-m4) ;;
    thumbv7em-none-eabihf) cpu_flags=(-mthumb -mcpu=cortex-m4 -mfloat-abi=hard) ;;
    riscv32imac-unknown-none-elf) tools=riscv64-unknown-elf cpu_flags=(-march=rv32imac -mabi=ilp32) ;;
    aarch64-unknown-none) tools=aarch64-linux-gnu cpu_flags=(-march=armv8-a) ;;
    *)
        echo "$1 is not one of: ${firmware_targets[*]}" >&2
        return 2
        ;;
    esac
    command -v "$tools-gcc" >/dev/null || need_packages "gcc-$tools"
}

# Makes the cargo on PATH able to build for a target: through rustup, or else with Debian's Rust.
need_rust_target() {
    has_rust_target "$1" && return
    if [[ ! ${debian_rust-} ]]; then
        command -v rustup >/dev/null && rustup target add "$1" && has_rust_target "$1" && return
        echo "rustup cannot add $1; using Debian's Rust instead." >&2
        use_debian_rust
    fi
    has_rust_target "$1" || build_standard_library "$1"
}

has_rust_target() {
    [[ -d $(rustc --print target-libdir --target "$1" 2>/dev/null) ]]
}

# Puts Debian's Rust first on PATH, with a sysroot under target/ to which we can add targets.
use_debian_rust() {
    need_packages rustc-web cargo-web rust-web-src
    local tool
    debian_rust=$PWD/target/sysroot-$(/usr/bin/rustc -vV | cksum | cut -d' ' -f1)
    if [[ ! -e $debian_rust/bin/cargo ]]; then
        mkdir -p "$debian_rust/bin" "$debian_rust/lib/rustlib"
        ln -sf -t "$debian_rust/lib/rustlib" /usr/lib/rustlib/*
        for tool in rustc rustdoc; do
            printf '#!/bin/bash\nexec /usr/bin/%s --sysroot %q "$@"\n' $tool "$debian_rust" >"$debian_rust/bin/$tool"
            chmod +x "$debian_rust/bin/$tool"
        done
        ln -s /usr/bin/cargo "$debian_rust/bin"
    fi
    export PATH=$debian_rust/bin:$PATH debian_rust
}

# Adds Debian's Clippy. Run it as cargo-clippy, since cargo would prefer the one that rustup keeps in its home.
use_debian_clippy() {
    need_packages rust-web-clippy
    use_debian_rust
    ln -sf /usr/bin/cargo-clippy "$debian_rust/bin"
    export SYSROOT=$debian_rust
}

# Leaves what `rustup target add` would: optimised, with bitcode for LTO, and shared by every build.
build_standard_library() {
    local target=$1 crates=core object options=()
    local crate=$debian_rust/build-$target installed=$debian_rust/lib/rustlib/$target
    [[ $target == *-linux-* ]] && crates=std,panic_abort,test
    if [[ $target == *-windows-gnu ]]; then
        # Only tests use it, so it is built quickly: without names in backtraces, and with only core optimised.
        crates=std,panic_abort
        options=('-Zbuild-std-features=panic-unwind,backtrace-trace-only'
            --config profile.release.opt-level=0 --config profile.release.package.core.opt-level=3)
    fi
    echo "Building Rust's standard library for $target" >&2

    mkdir -p "$crate/src" "$crate/lib" "$installed"
    printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$crate/Cargo.toml"
    echo '#![no_std]' >"$crate/src/lib.rs"
    RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes cargo build --quiet --release \
        --manifest-path "$crate/Cargo.toml" --target-dir "$crate" --target "$target" -Zbuild-std=$crates "${options[@]}"
    find "$crate/$target" -name 'lib*.rlib' ! -name 'libempty*' -exec mv -t "$crate/lib" {} +
    if [[ $target == *-windows-gnu ]]; then
        # rustc puts these two around every link, and cargo does not build them.
        for object in rsbegin rsend; do
            RUSTC_BOOTSTRAP=1 rustc --target "$target" --emit=obj -o "$crate/lib/$object.o" \
                "$debian_rust/lib/rustlib/src/rust/library/rtstartup/$object.rs"
        done
    fi
    mv "$crate/lib" "$installed"
    rm -r "$crate"
}
