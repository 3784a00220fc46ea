# shellcheck shell=bash
# The steps of scripts/test-cross for bare metal.
source scripts/cross/harness.sh

flash_budget=24576
repaired='repaired 20 bytes: Telemetry: all systems nominal'

# on_bare_metal TARGET: makes the SDK, and links against that folder.
on_bare_metal() {
    prefix=$out/$1
    need_rust_target "$1"
    scripts/sdk "$1" "$prefix"
    need_c_toolchain "$1"
    compiler=("$tools-gcc" "${cpu_flags[@]}")
    case $1 in
    thumbv6m-*) on_cortex_m microbit 16 ;;
    thumb*) on_cortex_m mps2-an386 4096 ;;
    riscv32*)
        # The default linker script puts small constants beside .bss, which can join it to the code's segment.
        board=("$tests/board_riscv.c" -ffreestanding -nostdlib -mno-relax -msmall-data-limit=0 -lgcc)
        runner=(qemu-riscv32)
        ;;
    aarch64*) board=("$tests/board_hosted.c" -static -lm) runner=(qemu-aarch64) ;;
    esac
}

# on_cortex_m MACHINE RAM_KIB
on_cortex_m() {
    board=("$prefix/example/cortex_m.c" -nostartfiles "-DRAM_KIB=$2" "-Wl,--defsym=ram_size=$2K"
        -T "$prefix/example/cortex_m.ld" -lm)
    runner=(qemu-system-arm -M "$1" -display none -nic none -chardev 'file,id=out,path=/dev/stdout,append=on'
        -semihosting-config 'enable=on,chardev=out' -kernel)
}

# count_symbols PROGRAM PATTERN
count_symbols() {
    "$tools-nm" --demangle "$prefix/$1" | grep -cE "$2" || true
}

check_archive() {
    local archive=$prefix/lib/librsfft.a
    expect rsfft_fatal "$tools-nm" --undefined-only --format=just-symbols "$archive"
    expect "$("${compiler[@]}" -E -P -ffreestanding "$prefix/include/rsfft.h" | grep -oE 'rsfft_\w+\(' | tr -d '(' |
        grep -vxE 'rsfft_(fatal|code_new|code_free)' | sort -u)" \
        "$tools-nm" --defined-only --extern-only --format=just-symbols "$archive"
    [[ $tools == riscv* ]] && return # Debian has no newlib for it
    link_test beside_libc -Wl,--whole-archive "$archive" -Wl,--no-whole-archive
    run beside_libc
}

check_sdk() {
    on_bare_metal "$1"
    cmp LICENSE-MIT "$prefix/LICENSE-MIT"
    check_archive
    link frame "$prefix/example/frame.c"
    expect "$repaired" run frame
    echo "$1: $repaired"
}

cortex_m0() {
    use_debian_rust
    check_sdk thumbv6m-none-eabi
    check_round_trips -DSMALL_WORDS
    # The same archive, on a board with room for 16-bit codes.
    on_cortex_m mps2-an385 4096
    check_round_trips
    check_static_memory
}

cortex_m0_budgets() {
    use_debian_rust
    on_bare_metal thumbv6m-none-eabi
    link_test budget "-Wl,-Map=$prefix/budget.map"
    run budget
    local flash
    # The library's sections in the image, and all padding.
    flash=$(sed -n '/^Linker script and memory map/,/^\.bss/p' "$prefix/budget.map" |
        awk '/librsfft\.a\(/ && $(NF - 1) ~ /^0x/ { print $(NF - 1) } $1 == "*fill*" { print $3 }' | paste -sd+)
    flash=$((flash))
    echo "flash: $flash bytes"
    ((flash > 0 && flash <= flash_budget)) || fail "the budget is $flash_budget bytes; see $prefix/budget.map"
    "$tools-size" "$prefix/lib/librsfft.a" | awk 'NR > 1 && $2 + $3 { exit 1 }' || fail "the library has variables"

    # round_trips calls every kind of function, and so shows that these names can be found.
    link_test round_trips
    local shard_code='rsfft::(shards|code_shards|fft::tile)::' word_codecs='rsfft::word::(Compare|Decode)<.*::run'
    (($(count_symbols round_trips "$shard_code") > 0 && $(count_symbols budget "$shard_code") == 0)) ||
        fail "a program of words links shard code"
    (($(count_symbols round_trips "$word_codecs") == 4 && $(count_symbols budget "$word_codecs") == 2)) ||
        fail "a program of bytes must link the encoder and the decoder at one width of the two"
}

firmware_project() {
    use_debian_rust
    need_rust_target thumbv6m-none-eabi
    prefix=$out/project
    cmake -S $example -B "$prefix" --toolchain cortex-m0.cmake --log-level=WARNING -DRSFFT_CARGO="$(command -v cargo)"
    cmake --build "$prefix"
    on_cortex_m microbit 16
    expect "$repaired" run frame.elf
}

no_std_crate() {
    use_debian_rust
    local target=thumbv6m-none-eabi option options=()
    need_rust_target $target
    need_c_toolchain $target
    for option in "${cpu_flags[@]}" -nostartfiles "$PWD/$example/cortex_m.c" "-T$PWD/$example/cortex_m.ld" -lc; do
        options+=("-Clink-arg=$option")
    done
    cargo rustc --locked --release --manifest-path examples/no_std/Cargo.toml --target $target \
        --target-dir "$out/cargo" -- -Clinker="$tools-gcc" "${options[@]}"
    prefix=$out/cargo/$target/release
    on_cortex_m microbit 16
    run rsfft-no-std-example
}

cortex_m4() {
    use_debian_rust
    local target
    for target in thumbv7em-none-eabi thumbv7em-none-eabihf; do
        check_sdk $target
        check_round_trips
        check_static_memory
    done
}

riscv32() {
    use_debian_rust
    check_sdk riscv32imac-unknown-none-elf
    check_round_trips
    check_static_memory
}

aarch64_bare_metal() {
    use_debian_rust
    check_sdk aarch64-unknown-none
    check_backends 'PORTABLE NEON AUTO=NEON'
    check_round_trips
    check_static_memory
    check_kernels "$tools-" "$prefix/lib/librsfft.a" 'tbl\s+v' {ld1,st1}'\s+\{v[0-9]+\.16b'
}
