#!/bin/sh
# Cargo, made quicker: the libraries are optimised as in any release, but the command and other people's crates are not.
exec cargo --config 'profile.release.package."*".opt-level=0' --config profile.release.package.rsfft-cli.opt-level=0 "$@"
