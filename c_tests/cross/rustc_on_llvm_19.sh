#!/usr/bin/env bash
# Runs rustc, but has it claim to be built on LLVM 19.
if [[ $1 == -vV ]]; then
    rustc -vV | sed 's/^LLVM version: .*/LLVM version: 19.1.7/'
else
    exec rustc "$@"
fi
