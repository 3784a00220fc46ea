#!/usr/bin/env bash
# Pins what a build shows to the outside: the header, the exports, the soname and the link line.
# usage: check.sh BUILD_DIR, with CC and CXX set
set -euo pipefail

build=$1
here=$(cd "$(dirname "$0")" && pwd)
include=$here/../../include
strict=(-pedantic-errors -Wall -Wextra -Werror -I "$include")

expect() {
    diff -u --label expected <(echo "$2") --label "$1" <(echo "$3")
    echo "ok: $1"
}

program='#include <rsfft.h>
int main(void) { return rsfft_version() == 0; }'
"$CC" -std=c99 "${strict[@]}" -Wstrict-prototypes -x c -fsyntax-only - <<<"$program"
"$CXX" -std=c++11 "${strict[@]}" -x c++ - -L "$build/lib" -lrsfft -o "$build/abi_cxx_client" <<<"$program"
echo "ok: the header is clean C99 and C++11"

# C lets a macro, a typedef or a function be declared twice only in the same way, so reading a
# frozen header after the current one compares them all. client.c covers the structs' members.
frozen_headers=("$here"/*/rsfft.h)
for header in "${frozen_headers[@]}"; do
    {
        echo '#include <rsfft.h>'
        echo '#undef RSFFT_H'
        sed '/^typedef struct rsfft_[a-z]* {/,/^}/d' "$header"
    } | "$CC" -std=c11 "${strict[@]}" -x c -fsyntax-only -
    echo "ok: constants and signatures keep their definitions in ${header#"$here"/}"
done

names_in() {
    "$CC" -E -dD "$@" | grep -oE '\<(RSFFT_[A-Z0-9_]+|rsfft_[a-z0-9_]+\()' | tr -d '(' | sort -u
}
defined_in() {
    nm --defined-only --format=just-symbols "$@" | sort
}
frozen=$(names_in "${frozen_headers[@]}")
expect "no frozen name is lost" "" "$(comm -23 <(echo "$frozen") <(names_in "$include/rsfft.h"))"
# Firmware defines rsfft_fatal itself.
functions=$(grep ^rsfft_ <<<"$frozen" | grep -vx rsfft_fatal)
expect "shared exports" "$functions" "$(defined_in --dynamic "$build/lib/librsfft.so")"
expect "static exports" "$functions" "$(defined_in --extern-only "$build/lib/librsfft.a")"
expect "soname" librsfft.so.0 "$(objdump -p "$build/lib/librsfft.so" | awk '$1 == "SONAME" { print $2 }')"

# docs/installing.md gives this line to those who link by hand.
link_line=(-lutil -lrt -lpthread -lm -ldl)
expect "static link line" "Libs.private: ${link_line[*]}" "$(grep ^Libs.private "$build/rsfft.pc")"
for header in "${frozen_headers[@]}"; do
    "$CC" -I "${header%/*}" "$here/client.c" "$build/lib/librsfft.a" "${link_line[@]}" -o "$build/abi_static_client"
    "$build/abi_static_client"
    echo "ok: a client of ${header#"$here"/} runs on the static library"
done
