#!/usr/bin/env bash
# Runs the simulation on a few frames, and with bad arguments and files that fail. Writes to the current folder.
# usage: test_command.sh SOFT_GAIN
set -euo pipefail
soft_gain=$1

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# refuses STATUS MESSAGE ARGUMENT...
refuses() {
    local status=0
    "$soft_gain" "${@:3}" 2>complaint || status=$?
    [[ $status == "$1" && $(<complaint) == *"$2"* ]] || fail "'${*:3}' gave status $status and: $(<complaint)"
}

# simulate NAME SEED
simulate() {
    "$soft_gain" --frames 24 --seed "$2" --chart "$1.svg" >"$1.md"
}

simulate first 1
simulate again 1
simulate other 2
cmp first.md again.md || fail "one seed gave two tables"
cmp first.svg again.svg || fail "one seed gave two charts"
if cmp -s first.svg other.svg; then fail "two seeds gave one chart"; fi
if grep -wE 'nan|inf' first.md first.svg; then fail "a number is not finite"; fi
[[ $(grep -c '| RS(' first.md) == "$(grep -c 'class="panel"' first.svg)" ]] || fail "rows and panels differ in number"

refuses 2 'unknown option' --fast
refuses 2 'needs a value' --chart
refuses 2 'takes a number' --frames 0
refuses 2 'takes a number' --frames 1e3
refuses 2 'takes a number' --seed -1
refuses 2 'takes a number' --seed 18446744073709551616
refuses 1 'cannot write absent/chart.svg' --chart absent/chart.svg
refuses 1 'cannot write /dev/full' --frames 1 --chart /dev/full >/dev/null
refuses 1 'cannot write to standard output' --frames 1 >/dev/full
