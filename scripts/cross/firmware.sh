# shellcheck shell=bash
# The steps of scripts/test-cross for bare metal.
source scripts/cross/harness.sh

# readme_blocks LANGUAGE
readme_blocks() {
    sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`/!p}" $example/README.md
}

# run_examples SUFFIX
run_examples() {
    run "frame$1" && run "packets$1"
}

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
    expect "$(declared_functions 'rsfft_(fatal|code_new|code_free)')" \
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
    link packets "$prefix/example/packets.c"
    expect "$(readme_blocks text)" run_examples ''
    echo "$1: the examples repair their frame and their packets"
}

# as_new_user COMMANDS: runs them in the SDK's example folder, with no programs but those of the packages that
# its README names. Fails if the compiler reads a file of any other, which a new machine would lack.
as_new_user() {
    local bin=$prefix/new-user packages file
    read -ra packages <<<"$(readme_blocks sh | sed -n 's/^sudo apt-get install //p')"
    need_packages "${packages[@]}"
    rm -rf "$bin" && mkdir "$bin"
    dpkg -L "${packages[@]}" | grep '^/usr/bin/' | grep -vx "/usr/bin/$tools-gcc" | xargs ln -s -t "$bin"
    printf '#!/bin/bash\nSUNPRO_DEPENDENCIES=%q/read exec /usr/bin/%s "$@" -Wl,--trace >>%q/read\n' \
        "$bin" "$tools-gcc" "$bin" >"$bin/$tools-gcc"
    chmod +x "$bin/$tools-gcc"

    (cd "$prefix/example" && timeout 60 env -i PATH="$bin" /bin/bash -ec "$1" </dev/null 2>&1) || return
    for file in $(grep -oE '/usr/[^ ]+' "$bin/read" | xargs realpath | sort -u); do
        [[ " ${packages[*]} " == *" $(dpkg -S "$file" | cut -d: -f1) "* ]] || fail "the README installs no $file" || return
    done
}

# check_readme [SED_SCRIPT]: its commands, changed only as it says for the target.
check_readme() {
    local printed
    printed=$(as_new_user "$(readme_blocks sh | sed -e '/^sudo apt-get/d' -e "${1-}")") || fail "after: $printed"
    # QEMU warns that an MPS2 board's network chip is not connected.
    expect "$(readme_blocks text)" grep -v 'has no peer' <<<"$printed"
}

cortex_m0() {
    use_debian_rust
    check_sdk thumbv6m-none-eabi
    check_readme
    # That check must see the mistake that it is there for.
    [[ $(as_new_user "echo '#include <string.h>' >t.c && $tools-gcc -c t.c" 2>&1) == *'installs no'*newlib* ]] ||
        fail "a header of newlib went unseen"
    rm "$prefix"/example/t.[co]
    check_round_trips -DSMALL_CODES
    # The same archive, on a board with room for 16-bit codes.
    on_cortex_m mps2-an385 4096
    check_round_trips
    check_static_memory
}

# check_budget NAME FLASH_KIB [OPTION...]: the program holds its own RAM to a budget.
check_budget() {
    local flash map=$prefix/$1.map
    echo "$1" "${@:3}"
    link_test "$1" "$tests"/{ram,plain}.c "-Wl,-Map=$map" "${@:3}"
    run "$1"
    # The library's sections in the image, and all padding.
    flash=$(sed -n '/^Linker script and memory map/,/^\.bss/p' "$map" |
        awk '/librsfft\.a\(/ && $(NF - 1) ~ /^0x/ { print $(NF - 1) } $1 == "*fill*" { print $3 }' | paste -sd+)
    flash=$((flash))
    echo "flash: $flash bytes"
    ((flash > 0 && flash <= $2 * 1024)) || fail "the budget is $2 KiB; see $map"
}

# check_leaves_out PROGRAM PATTERN...: round_trips calls every kind of function, and so shows that the names can be found.
check_leaves_out() {
    local pattern
    for pattern in "${@:2}"; do
        (($(count_symbols round_trips "$pattern") > 0)) || fail "no symbol is called $pattern"
        (($(count_symbols "$1" "$pattern") == 0)) || fail "$1 links $pattern"
    done
}

# check_one_width PROGRAM PATTERN...: round_trips has each of these functions twice, for bytes and for 16 bits.
check_one_width() {
    local pattern
    for pattern in "${@:2}"; do
        (($(count_symbols round_trips "$pattern") == 2 && $(count_symbols "$1" "$pattern") == 1)) ||
            fail "$1 must link $pattern at one width of the two"
    done
}

cortex_m0_budgets() {
    use_debian_rust
    on_bare_metal thumbv6m-none-eabi
    "$tools-size" "$prefix/lib/librsfft.a" | awk 'NR > 1 && $2 + $3 { exit 1 }' || fail "the library has variables"
    link_test round_trips
    local shard_code='rsfft::(shards|api::shards|fft::tile)::'
    local soft_code=(rsfft::word::soft:: rsfft::solver::bases:: 'rsfft.*_soft')
    local decoder=('rsfft::word::long::decoder::Decode<' rsfft::solver::fma::solve rsfft::word::long::forney::)

    check_budget budget_words 24
    check_leaves_out budget_words "$shard_code" "${soft_code[@]}"
    check_one_width budget_words rsfft::word::{long::Compare,long::decoder::Decode}'<.*::run'

    check_budget budget_soft 32
    check_leaves_out budget_soft "$shard_code"
    check_one_width budget_soft rsfft::word::{long::Compare,long::decoder::Decode,soft::trials::Trials}'<.*::run'

    check_budget budget_transmitter 12
    check_leaves_out budget_transmitter "$shard_code" "${decoder[@]}" "${soft_code[@]}"

    local error_finding=("${decoder[@]}" rsfft::fft:: 'rsfft::shards::errors::scan::Scan<')
    check_budget budget_packets 20
    check_leaves_out budget_packets "${error_finding[@]}" "${soft_code[@]}"
    check_budget budget_packets 24 -DEVERY_WAY
    check_leaves_out budget_packets "${error_finding[@]}" "${soft_code[@]}"
}

cortex_m4_instructions() {
    use_debian_rust
    on_bare_metal thumbv7em-none-eabi
    link_test instructions "$tests/plain.c" -O2
    # An instruction then takes 64 ns, which is more than a tick of the timer.
    runner=("${runner[0]}" -icount shift=6 "${runner[@]:1}")
    run instructions
}

firmware_project() {
    use_debian_rust
    need_rust_target thumbv6m-none-eabi
    prefix=$out/project
    cmake -S $example -B "$prefix" --toolchain cortex-m0.cmake --log-level=WARNING -DRSFFT_CARGO="$(command -v cargo)"
    cmake --build "$prefix"
    on_cortex_m microbit 16
    expect "$(readme_blocks text)" run_examples .elf
}

no_std_crate() {
    use_debian_rust
    local target=thumbv6m-none-eabi option options=()
    need_rust_target $target
    need_c_toolchain $target
    for option in "${cpu_flags[@]}" -ffreestanding -nostdlib "$PWD/$example/cortex_m.c" "-T$PWD/$example/cortex_m.ld"; do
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
    local for_m4='s/-mcpu=cortex-m0/-mcpu=cortex-m4/; s/-M microbit/-M mps2-an386/'
    check_sdk thumbv7em-none-eabi
    check_readme "$for_m4"
    check_round_trips
    check_sdk thumbv7em-none-eabihf
    check_readme "$for_m4; s/-mthumb/& -mfloat-abi=hard/"
    check_round_trips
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
