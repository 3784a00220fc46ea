#!/usr/bin/env bash
# Drives examples_c/protect.c through every kind of damage.
# usage: protect.sh PROTECT
set -euo pipefail

protect=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "failed at line $LINENO: $BASH_COMMAND"; cat log' ERR
set -E
cd "$work"

stripe=655360
header=32
seq 400000 >sample

encode() {
    rm -rf 'the shards' repaired
    head -c "$1" sample >'the file'
    [[ $(wc -c <'the file') == "$1" ]]
    "$protect" encode 'the file' 'the shards' >log
}

# Writes text into a shard at an offset.
scribble() {
    printf %s "$3" | dd of="the shards/shard.$1" bs=1 seek="$2" conv=notrunc status=none
}

repairs() {
    "$protect" repair 'the shards' repaired >log
    cmp 'the file' repaired
    for line in "$@"; do grep -q "$line" log; done
}

refuses() {
    local message=$1 status=0
    shift
    "$protect" "$@" >log 2>&1 || status=$?
    ((status == 1))
    grep -q "$message" log
}

# A failed repair must leave the old output as it was, and nothing beside it.
cannot_repair() {
    echo old >repaired
    refuses "$1" repair 'the shards' repaired
    [[ $(echo repaired*) == repaired && $(<repaired) == old ]]
}

for size in 0 1 639 640 641 $((stripe - 1)) $stripe $((stripe + 1)) $((3 * stripe + 12345)); do
    encode "$size"
    rm 'the shards'/shard.{00,13}
    scribble 04 $header corrupt
    repairs 'Shard 00 is unusable' 'Shard 13 is unusable' 'Shard 04 was corrupt'
done

# A plan serves the stripes that have only losses, whether or not any parity is left to check them.
encode $((3 * stripe + 12345))
repairs
[[ $(<log) != *plan* ]]
rm 'the shards'/shard.{02,11}
repairs 'Rebuilt 4 of 4 stripes by a plan'
scribble 07 $((header + stripe / 10 + 5)) corrupt
repairs 'Rebuilt 3 of 4 stripes by a plan' 'Shard 07 was corrupt in 7 bytes'
rm 'the shards'/shard.{07,09}
repairs 'Rebuilt 4 of 4 stripes by a plan'

# Shards that end early change the losses, and so the plan, from one stripe to the next.
encode $((3 * stripe + 12345))
truncate -s 70000 'the shards/shard.08'
truncate -s 140000 'the shards/shard.01'
repairs '08.*cut short' '01.*cut short' 'Rebuilt 3 of 4 stripes by a plan'

# The library refuses to blank a stripe, and the checksum tells garbage among zeros from zeroed parity.
rm -rf 'the shards'
head -c 100000 /dev/zero >'the file'
"$protect" encode 'the file' 'the shards' >log
scribble 03 $header 'more than sixteen bytes of garbage'
repairs 'Shard 03 was corrupt in 34 bytes'
encode 100
for shard in 10 11 12 13; do dd if=/dev/zero of="the shards/shard.$shard" bs=1 seek=$header count=64 conv=notrunc status=none; done
cannot_repair 'fails its checksum'

# The checksum is CRC-64/XZ, whose published check value is 995dc9bbdf1939fa.
printf 123456789 >digits
"$protect" encode digits digit-shards >log
[[ $(od -An -tx1 -j 24 -N 8 digit-shards/shard.00) == ' fa 39 19 df bb c9 5d 99' ]]

encode $((2 * stripe))
truncate -s 70000 'the shards/shard.01'
scribble 02 0 header
cp digit-shards/shard.03 'the shards'
cp 'the shards/shard.05' 'the shards/shard.04'
repairs '01.*cut short' '02.*header is damaged' '03.*another file' '04.*renamed'

encode 100000
rm 'the shards'/shard.{00,01,02}
scribble 05 $header corrupt
cannot_repair 'too much damage: with 3 shards lost'
rm 'the shards/shard.03'
cannot_repair 'fails its checksum'
rm 'the shards/shard.04'
cannot_repair '9 shards are usable'

refuses 'cannot open absent' encode absent new-shards
refuses 'cannot open absent' repair absent repaired
# Windows does not even open a folder, and its caller says so.
refuses "cannot ${FOLDER_FAILS_TO-read} digit-shards" encode digit-shards new-shards
refuses 'cannot create the shards/shard.05' encode digits 'the shards'
[[ ! -e 'the shards/shard.00' && -e 'the shards/shard.05' ]]
