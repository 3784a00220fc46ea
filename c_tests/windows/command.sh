#!/usr/bin/env bash
# Drives the command for Windows through what depends on the system: reading at offsets, paths, and publishing files.
# usage: command.sh RSFFT PROTECT, where PROTECT is examples_c/protect.c, which makes the shards
set -euo pipefail

rsfft=$1 protect=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "failed at line $LINENO: $BASH_COMMAND"; cat log' ERR
set -E
cd "$work"
export LC_ALL=C.UTF-8

# gives STATUS TEXT ARGUMENT...
gives() {
    local status=0
    "$rsfft" "${@:3}" >log 2>&1 || status=$?
    ((status == $1))
    grep -qF "$2" log
}

# scribble SHARD OFFSET
scribble() {
    printf '\r\n\032\r\n\032' | dd of="the shärds/$1" bs=1 seek="$2" conv=notrunc status=none
}

# Text mode would change CR and LF, and stop at Ctrl-Z. Each shard takes several windows.
seq 400000 | tr 01 '\r\032' >sample
"$protect" encode sample encoded >log
mkdir original
for index in {00..13}; do tail -c +33 "encoded/shard.$index" >"original/s$index"; done
cp -r original 'the shärds'
shards=("the shärds\\s"{00..13})
stripe=(--format native --parity 4 "${shards[@]}")

gives 0 intact check "${stripe[@]}"
scribble s03 200000
gives 0 '"format":"native","data":10,"parity":4,' identify --json "${shards[@]}"
truncate -s 250000 'the shärds/s05'
rm 'the shärds/s12'
chmod a-w 'the shärds/s03'
cp -r 'the shärds' damaged
gives 1 '6 corrupt bytes in 200000..200006' check "${stripe[@]}"

gives 0 repaired repair --out 'new\folder' "${stripe[@]}"
[[ $(ls -A new/folder) == $'s03\ns05\ns12' ]]
for name in s03 s05 s12; do cmp original/$name new/folder/$name; done

# Windows has more names for one file than Unix has.
gives 2 'listed twice' check "${stripe[@]}" 'THE SHÄRDS/S00'
gives 2 'no file is ever overwritten' repair --out 'THE SHÄRDS' "${stripe[@]}"
mkdir taken && echo old >taken/S12
gives 2 'no file is ever overwritten' repair --out taken "${stripe[@]}"
[[ $(ls -A taken) == S12 && $(<taken/S12) == old ]]
gives 3 'beyond repair' repair --out lost --distrust 0,1,2,4 "${stripe[@]}"
[[ -z $(ls -A lost) ]]
diff -r damaged 'the shärds'

# Absent shards can be written beside the others.
rm -f 'the shärds'/s0{3,5}
gives 0 repaired repair --out 'the shärds' "${stripe[@]}"
diff -r original 'the shärds'
