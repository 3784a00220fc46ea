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

# rust_suite ARCHITECTURE QEMU CARGO_TEST_COMMAND...
# The known answers, and every backend against the reference codec.
rust_suite() {
    local target=$1-unknown-linux-gnu
    RSFFT_TEST_PERCENT=5 "${@:3}" --package rsfft --test suite --target "$target" \
        --config "target.$target.runner='qemu-$2 -L /usr/$1-linux-gnu'" -- backends:: vectors:: words:: shards:: joint:: plans:: \
        damage::any_mixture_in_a_small storage::{,portable_}scratch small_stripes::groups_and_pieces \
        frames::{the_codes,depths,every_word,any_number} \
        few_errors::{every_position,wide} soft::every_ --skip lengths_around_each_tile --skip wide_stripes
}

aarch64_linux() {
    on_cross_linux aarch64 aarch64 -DRSFFT_BUILD_COMMAND=OFF
    check_backends 'PORTABLE NEON AUTO=NEON'
    check_round_trips
    check_static_memory
    check_kernels aarch64-linux-gnu- "$prefix/lib/librsfft.so" 'tbl\s+v'
}

# On the release build, whose kernels take minutes to compile. Another linker would make Cargo do that again.
# On this target the codec depends on no package, so "*" reaches only what the tests use.
aarch64_suite() {
    on_cross_linux aarch64 aarch64 -DRSFFT_BUILD_COMMAND=OFF
    rust_suite aarch64 aarch64 cargo_beside_cmake "$prefix/build" test --config 'profile.release.package."*".opt-level=0' \
        --config "target.aarch64-unknown-linux-gnu.linker='$prefix/build/linker'"
}

powerpc_linux() {
    on_cross_linux powerpc ppc -DRSFFT_CARGO="$PWD/$tests/quick_cargo.sh"
    check_backends 'PORTABLE AUTO=PORTABLE'
    check_round_trips
    check_static_memory
    check_command
}

# In the test profile, whose overflow checks matter most with 32 bits.
powerpc_suite() {
    use_debian_rust
    need_rust_target powerpc-unknown-linux-gnu
    rust_suite powerpc ppc cargo test --locked --target-dir "$out/cargo" \
        --config "target.powerpc-unknown-linux-gnu.linker='powerpc-linux-gnu-gcc'"
}
