#!/usr/bin/env bash
# Drives examples_c/dvb.c with streams from dvb_stream.c, whole and cut short, and with files that fail.
# usage: dvb.sh DVB DVB_STREAM
set -euo pipefail

dvb=$1
stream=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2; cat log >&2' ERR
set -E
cd "$work"

# fails STATUS MESSAGE [ARGUMENT...]
fails() {
    local status=0
    "$dvb" "${@:3}" 2>log || status=$?
    ((status == $1))
    grep -q "$2" log
}

# A batch is 256 packets.
for packets in 0 1 255 256 257 1000; do
    "$stream" $packets received expected >summary
    "$dvb" <received >repaired 2>log
    cmp expected repaired
    diff summary log

    # The whole packets before a partial one still come out.
    for excess in 1 203; do
        head -c $excess /dev/zero | cat received - >ragged
        fails 1 "partial packet, of $excess bytes" <ragged >repaired
        cmp expected repaired
        grep -qxFf summary log
    done
done

# A pipe delivers pieces that are not whole packets.
dd if=received bs=1001 status=none | "$dvb" >repaired 2>log
cmp expected repaired

fails 1 'cannot read' <. >repaired
fails 1 'cannot write' <received >/dev/full
# So little output fails only when it is flushed.
head -c 204 received >single
fails 1 'cannot write' <single >/dev/full
fails 2 usage received </dev/null
