# shellcheck shell=bash
# What the steps of scripts/test-cross share. `link` and `run` act on the platform chosen last.

out=$PWD/target/cross
tests=c_tests/cross
example=examples_c/firmware
host_path=$PATH # before a step picks another Rust
mkdir -p "$out"

fail() {
    echo "FAILED: $*" >&2
    return 1
}

# expect TEXT COMMAND...: the command succeeds and prints exactly that.
expect() {
    local printed
    printed=$("${@:2}") || fail "${*:2} exited with $?, after: $printed"
    diff -u <(echo "$1") <(echo "$printed") || fail "${*:2}"
}

# on_linux NAME [CMAKE_OPTION...]: builds and installs the library with CMake.
on_linux() {
    prefix=$out/$1
    cmake -S . -B "$prefix/build" --log-level=WARNING -DCMAKE_INSTALL_{MESSAGE=NEVER,LIBDIR=lib} \
        -DRSFFT_CARGO="$(command -v cargo)" "${@:2}"
    cmake --build "$prefix/build"
    cmake --install "$prefix/build" --prefix "$prefix"
    board=("$tests/board_hosted.c" -lm)
}

# Shares Cargo's folder with scripts/test, so that the codec is compiled once.
on_host() {
    mkdir -p build/cargo "$out/host/build"
    [[ -L $out/host/build/cargo ]] || { rm -rf "$out/host/build/cargo" && ln -sr build/cargo "$out/host/build"; }
    PATH=$host_path on_linux host -DRSFFT_BUILD_COMMAND=OFF
    compiler=(cc) runner=()
}

# link NAME SOURCE_OR_OPTION...
link() {
    "${compiler[@]}" -std=gnu11 -Os -Wall -Wextra -Werror -I"$prefix/include" -I$example "${@:2}" \
        "$prefix/lib/librsfft.a" "${board[@]}" -Wl,--gc-sections,--fatal-warnings -o "$prefix/$1"
}

link_test() {
    link "$1" "$tests/$1.c" $tests/check.c "${@:2}"
}

run() {
    timeout 900 "${runner[@]}" "$prefix/$1" </dev/null
}

# What round_trips prints on the host, whose parity the Rust suite holds to the known answers.
# It writes only under this platform's prefix, since steps may run side by side.
host_digests() {
    local prefix=$prefix/on_host compiler=(cc) runner=() board=("$tests/board_hosted.c")
    mkdir -p "$prefix/lib" && ln -sfr include "$prefix" && ln -sfr build/cargo/release/librsfft.a "$prefix/lib" &&
        (PATH=$host_path && RUSTC=$(rustc_of_cmake) cargo build --quiet --locked --release --target-dir build/cargo \
            --package librsfft --features codec/default,codec/unstable) &&
        link_test round_trips "$@" && run round_trips
}

# shellcheck disable=SC2120 # only some callers have options for the C compiler
check_round_trips() {
    local digests
    digests=$(host_digests "$@") || fail "on the host: $digests"
    link_test round_trips "$@"
    expect "$digests" run round_trips
    echo "$(wc -l <<<"$digests") codes give the host's parity, and repair"
}

check_static_memory() {
    link_test static_memory
    run static_memory
}

check_backends() {
    link_test backends
    expect "$1" run backends
    echo "${runner[*]}: $1"
}

# declared_functions PATTERN: those of this platform's rsfft.h, but for the ones that match.
declared_functions() {
    "${compiler[@]}" -E -P -ffreestanding "$prefix/include/rsfft.h" | grep -oE 'rsfft_\w+\(' | tr -d '(' |
        grep -vxE "$1" | sort -u
}

# An intrinsic has a symbol only if it was not inlined into code with its target feature.
has_intrinsic_calls() {
    "$1" --demangle "$2" | grep -E 'core_arch::.*::(_mm|v[a-z0-9]+_[a-z][0-9])'
}

# check_kernels TOOL_PREFIX FILE INSTRUCTION...
check_kernels() {
    local instruction
    if has_intrinsic_calls "$1nm" "$2"; then
        fail "these intrinsics are calls in $2"
    fi
    "$1objdump" --disassemble --no-show-raw-insn "$2" >"$prefix/disassembly"
    for instruction in "${@:3}"; do
        echo "$(grep -cE "$instruction" "$prefix/disassembly") times: $instruction"
        grep -qE "$instruction" "$prefix/disassembly" || fail "$2 has no $instruction"
    done
}

# With one data shard, each parity shard of this format is a copy of it.
check_command() {
    local shards=$prefix/shards
    rm -rf "$shards" && mkdir "$shards"
    tee "$shards"/{1,2,3} <README.md >/dev/null
    sed -i 's/rsfft/rsFFT/' "$shards/2"
    "${runner[@]}" "$prefix/bin/rsfft" repair --format backblaze --parity 3 --out "$shards/out" "$shards"/{0..3} >/dev/null
    cmp README.md "$shards/out/0"
    cmp README.md "$shards/out/2"
}
