# shellcheck shell=bash
# The steps of scripts/test-cross for Linux on other architectures.
source scripts/cross/harness.sh

# on_cross_linux ARCHITECTURE QEMU [CMAKE_OPTION...]
on_cross_linux() {
    local target=$1-unknown-linux-gnu
    use_debian_rust
    need_rust_target "$target"
    compiler=("$1-linux-gnu-gcc") runner=("qemu-$2" -L "/usr/$1-linux-gnu")
    on_linux "$target" -DRSFFT_RUST_TARGET="$target" -DCMAKE_C_COMPILER="${compiler[0]}" \
        -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR="$1" "${@:3}"
}

# rust_suite ARCHITECTURE QEMU: the known answers, and every backend against the reference codec.
rust_suite() {
    local target=$1-unknown-linux-gnu
    use_debian_rust
    need_rust_target "$target"
    RSFFT_TEST_PERCENT=5 cargo test --locked --package rsfft --test suite --target "$target" --target-dir "$out/cargo" \
        --config "target.$target.linker='$1-linux-gnu-gcc'" \
        --config "target.$target.runner='qemu-$2 -L /usr/$1-linux-gnu'" -- backends:: vectors:: words:: shards:: joint:: storage::scratch plans:: \
        frames::{the_codes,depths,every_word,any_number} few_errors::{every_position,wide} \
        --skip lengths_around_each_tile --skip wide_stripes
}

aarch64_linux() {
    on_cross_linux aarch64 aarch64 -DRSFFT_BUILD_COMMAND=OFF
    check_backends 'PORTABLE NEON AUTO=NEON'
    check_round_trips
    check_static_memory
    check_kernels aarch64-linux-gnu- "$prefix/lib/librsfft.so" 'tbl\s+v'
}

aarch64_suite() {
    rust_suite aarch64 aarch64
}

powerpc_linux() {
    on_cross_linux powerpc ppc
    check_backends 'PORTABLE AUTO=PORTABLE'
    check_round_trips
    check_static_memory
    check_command
}

powerpc_suite() {
    rust_suite powerpc ppc
}
