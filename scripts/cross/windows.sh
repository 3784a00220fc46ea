# shellcheck shell=bash
# The steps of scripts/test-cross for Windows, built with MinGW and run under Wine.
# They share one build and one Wine, so they must run one after another.
source scripts/cross/harness.sh

mingw=x86_64-w64-mingw32
# The variant with POSIX threads, as the other has no std::thread.
for_windows=(-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 -DCMAKE_C_COMPILER="$mingw-gcc-posix"
    -DCMAKE_CXX_COMPILER="$mingw-g++-posix" -DCMAKE_EXE_LINKER_FLAGS=-static --no-warn-unused-cli)

on_windows() {
    need_packages g++-mingw-w64-x86-64-posix wine wine64
    use_debian_rust
    need_rust_target x86_64-pc-windows-gnu
    on_linux windows "${for_windows[@]}" -DRSFFT_RUST_TARGET=x86_64-pc-windows-gnu -DRSFFT_BUILD_TESTS=ON \
        -DRSFFT_CARGO="$PWD/$tests/quick_cargo.sh" -DCMAKE_CROSSCOMPILING_EMULATOR=wine >"$out/windows.log"
    # shellcheck disable=SC2016 # for the inner shell: `run` names a program without its extension
    compiler=("$mingw-gcc-posix") runner=(sh -c 'exec wine "$0.exe"')
    read -ra board < <(sed -n 's/^Libs.private: //p' "$prefix/lib/pkgconfig/rsfft.pc")
    board=("$tests/board_hosted.c" c_tests/windows/plain_newlines.c "${board[@]}")
    start_wine
}

# Starts a Wine of our own, which ends with the step.
start_wine() {
    export WINEPREFIX=$out/wine WINEDEBUG=-all WINEPATH=$prefix/bin
    # Or Wine would download .NET and a browser, add to the user's menus, and wait in a debugger after a crash.
    export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe='
    # It would also ask this machine's servers for printers and drives.
    export CUPS_SERVER=/dev/null DBUS_SYSTEM_BUS_ADDRESS=unix:path=/dev/null
    unset DISPLAY WAYLAND_DISPLAY
    mkdir -p "$WINEPREFIX"
    trap 'wineserver --kill || true; wineserver --wait' EXIT
    # The server outlasts the gaps between programs. It and its services must not inherit a pipe that we read.
    { wineserver --persistent=60 && wine cmd /c exit; } </dev/null &>"$out/wine.log" || fail "see $out/wine.log"
    "${compiler[@]}" -Wall -Wextra -Werror -shared c_tests/windows/bcryptprimitives.c \
        -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

# as_host_program EXE: prints the path of a script that runs it.
as_host_program() {
    local script=$prefix/wine-${1##*/}.sh
    printf '#!/bin/bash\nexec wine %q "$@"\n' "$1" >"$script"
    chmod +x "$script"
    echo "$script"
}

# build_client NAME FOLDER: builds a project that finds the installed package.
build_client() {
    cmake -S "$2" -B "$prefix/$1" --log-level=WARNING "${for_windows[@]}" -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
    cmake --build "$prefix/$1" >/dev/null
}

dll_exports() {
    "$mingw-objdump" -p "$prefix/bin/$1.dll" | sed -n '/^\[Ordinal\/Name Pointer\] Table/,/^$/s/^\t\[.*\] //p' | sort
}

# The DLLs of ours that a program loads.
our_dlls() {
    "$mingw-objdump" -p "$prefix/$1.exe" | sed -n 's/^\tDLL Name: \(rsfft.*\)\.dll/\1/p' | sort | xargs
}

# Sets `backends` to those that this CPU is offered. It has at least AVX2, and AUTO must pick the best.
find_backends() {
    local printed
    link_test backends
    printed=$(run backends)
    read -ra backends <<<"${printed% *}"
    [[ $printed == 'PORTABLE SSSE3 AVX2 '* && $printed == *" AUTO=${backends[-1]}" ]] || fail "$printed"
    echo "$printed"
}

windows_library() {
    on_windows
    local backends digests
    expect "$(declared_functions rsfft_fatal)" dll_exports rsfft
    find_backends
    check_round_trips
    expect '' our_dlls round_trips

    digests=$(host_digests)
    link_test round_trips "$prefix/lib/librsfft.dll.a"
    expect rsfft our_dlls round_trips
    expect "$digests" run round_trips
    echo "and so they do through rsfft.dll"

    mkdir -p "$prefix/user"
    cp -p c_tests/install/CMakeLists.txt "$prefix/user"
    cp -p examples_c/scrub.c "$prefix/user/repair.c"
    build_client user/build "$prefix/user"
    expect rsfft our_dlls user/build/shared
    expect '' our_dlls user/build/static
    run user/build/shared
    run user/build/static
}

windows_drop_ins() {
    on_windows
    local name backends backend program
    for name in fec fec_classic correct leopard isal jerasure; do
        expect "$(cut -d' ' -f1 "crates/compat/exports/${name%_classic}.txt" | sort)" dll_exports rsfft_$name
    done

    build_client drop-ins c_tests/compat/windows
    expect 'rsfft rsfft_correct rsfft_fec rsfft_isal rsfft_jerasure rsfft_leopard' our_dlls drop-ins/together
    expect '' our_dlls drop-ins/together_static
    run drop-ins/together
    run drop-ins/together_static

    find_backends
    for backend in "${backends[@]}"; do
        for program in answers_fec{,_classic}{,_static}; do
            RSFFT_BACKEND=$backend run "drop-ins/$program" &>"$prefix/answers" || fail "$program: $(<"$prefix/answers")"
            if grep RSFFT_BACKEND "$prefix/answers"; then fail "$program did not run on $backend"; fi
        done
        echo "$backend: $(awk '{ cases += $2 } END { print cases }' "$prefix/answers") known answers"
    done

    # A warning shows that the variable is read, and from a program that calls nothing, that it is read on loading.
    for name in fec isal jerasure; do
        "${compiler[@]}" -x c - -x none -Wl,--undefined="$(tail -n 1 crates/compat/exports/$name.txt)" \
            "$prefix/lib/librsfft_$name.dll.a" -o "$prefix/idle" <<<'int main(void) { return 0; }'
        [[ $(RSFFT_BACKEND=avx3 run idle 2>&1) == *'RSFFT_BACKEND="avx3"'* ]] || fail "$name built no code on loading"
    done
}

windows_examples() {
    on_windows
    # Without WINEPATH, as for a user who has installed nothing yet.
    env -u WINEPATH ctest --test-dir "$prefix/build" --output-on-failure --no-tests=error
    FOLDER_FAILS_TO=open c_tests/protect.sh "$(as_host_program "$prefix/build/lib/protect.exe")"
    "${compiler[@]}" -O2 -Wall -Wextra -Werror c_tests/dvb_stream.c -o "$prefix/dvb_stream.exe"
    c_tests/dvb.sh "$(as_host_program "$prefix/build/lib/dvb.exe")" "$(as_host_program "$prefix/dvb_stream.exe")"
}

windows_command() {
    on_windows
    c_tests/windows/command.sh "$(as_host_program "$prefix/bin/rsfft.exe")" \
        "$(as_host_program "$prefix/build/lib/protect.exe")"
}
