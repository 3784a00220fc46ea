#!/bin/sh
# Cargo, made quicker: the libraries are optimised as in any release, but the command and its crates are not.
# The options come last, since cargo ignores those before the subcommand if any follow it.
exec cargo "$@" --config 'profile.release.package."*".opt-level=0' \
    --config profile.release.package.cpufeatures.opt-level=3 --config profile.release.package.rsfft-cli.opt-level=0
