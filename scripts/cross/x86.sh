# shellcheck shell=bash
# The steps of scripts/test-cross for other x86 CPUs.
source scripts/cross/harness.sh

x86_dispatch() {
    on_host
    local cpu_and_backends
    for cpu_and_backends in 'qemu64 PORTABLE AUTO=PORTABLE' 'Nehalem PORTABLE SSSE3 AUTO=SSSE3' \
        'Haswell,-xsave PORTABLE SSSE3 AUTO=SSSE3' 'Haswell PORTABLE SSSE3 AVX2 AUTO=AVX2'; do
        runner=(qemu-x86_64 -cpu "${cpu_and_backends%% *},check=off")
        check_backends "${cpu_and_backends#* }"
        check_round_trips
    done
    runner=()
    link_test feigned_cpus
    run feigned_cpus
}

x86_kernels() {
    on_host
    check_kernels '' "$prefix/lib/librsfft.so" 'vpshufb.*ymm' {vgf2p8affineqb,vgf2p8affineinvqb,vgf2p8mulb}'.*'{y,z}mm \
        'vpternlog.*0x96'
    # The check must see the mistake that it is there for.
    rustc -O --edition 2024 --crate-type cdylib -o "$prefix/missing_feature.so" $tests/missing_feature.rs
    has_intrinsic_calls nm "$prefix/missing_feature.so" >/dev/null || fail "a call to an intrinsic went unseen"
}

# A compiler that reports LLVM 19 must get a warning, and a library that never picks what it misencodes.
x86_old_llvm() {
    prefix=$out/old-llvm
    mkdir -p "$prefix"
    local cargo=(env RUSTC="$PWD/$tests/rustc_on_llvm_19.sh" CARGO_TARGET_DIR="$prefix" cargo)
    left_out() { sed -n 's/^warning: .*leaving out the \([A-Z0-9_]*\) backend.*/\1/p' | xargs; }

    [[ $("${cargo[@]}" build --locked --package librsfft 2>&1 | left_out) == AVX512_GFNI ]] || fail "no warning"
    cc -Wall -Wextra -Werror -DBEST_BUILT=RSFFT_BACKEND_AVX2_GFNI -Iinclude -I$example \
        $tests/{feigned_cpus,check,board_hosted}.c "$prefix/debug/librsfft.a" -o "$prefix/feigned_cpus"
    "$prefix/feigned_cpus"
    [[ $(RUSTFLAGS=-Ctarget-feature=+avx512f "${cargo[@]}" check --locked --package rsfft --target x86_64-unknown-linux-gnu 2>&1 |
        left_out) == 'AVX2_GFNI AVX512_GFNI' ]] || fail "a build for AVX-512 must lose both GFNI backends"
}

gfni_stand_ins() {
    local log=$out/gfni.log module backend
    # With AVX2 throughout, the loops of the stand-ins vectorise. One codegen unit spares a pass of LTO.
    local test=(env RUSTFLAGS='--cfg rsfft_emulate_gfni -Ctarget-feature=+avx2' RSFFT_TEST_PERCENT=25
        cargo test --locked --package rsfft --config profile.test.package.rsfft.codegen-units=1 --target-dir "$out/gfni")
    "${test[@]}" --no-run --lib --test suite

    "${test[@]}" --lib -- --show-output >"$log" || { cat "$log" && false; }
    for module in fft solver; do
        for backend in avx2_gfni avx512_gfni; do
            sed -n "/^---- $module::tests::/,/^\$/p" "$log" | grep " on $backend\$" >/dev/null ||
                fail "the tests of $module did not run on $backend"
        done
    done
    grep '^test ' "$log"

    # The tests that are skipped repeat one call a million times, for its odds.
    "${test[@]}" --test suite -- --skip miscorrection::random_words 2>&1 | tee "$log"
    grep -q 'backends tested: [^;]*Avx2Gfni, Avx512Gfni' "$log" || fail "the GFNI backends did not run"
}
