# shellcheck shell=bash
# Shared by the scripts in this folder.

# Runs apt-get quietly, as root.
apt_as_root() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo)
    # Scripts may run side by side, and `apt-get update` fails rather than wait for another.
    flock /etc/apt "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}

# Installs those of the named Debian packages that are missing, or names them and fails.
need_packages() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        echo "Not a Debian system; assuming the equivalents of these are installed: $*" >&2
        return
    fi
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing Debian packages: ${missing[*]}" >&2
    if ! { apt_as_root update && apt_as_root install -y --no-install-recommends "${missing[@]}"; } >&2; then
        echo "Could not install them. As root, run: apt-get install ${missing[*]}" >&2
        return 1
    fi
}

has_debian_12_packages() {
    command -v apt-get >/dev/null && grep -qx VERSION_CODENAME=bookworm /etc/os-release
}

# unpack_packages FOLDER PACKAGE...
# Unpacks Debian packages into FOLDER, unless an earlier run did. Unlike installing, it adds no users or services.
unpack_packages() {
    local folder=$1 archive
    shift
    [[ -f $folder/packages && $(<"$folder/packages") == "$*" ]] && return

    echo "Unpacking Debian packages into $folder: $*" >&2
    rm -rf "$folder" && mkdir -p "$folder"
    # The package lists may be absent or stale, but only root can renew them.
    (cd "$folder" && { apt-get -qq download "$@" 2>/dev/null || { apt_as_root update && apt-get -qq download "$@"; }; })
    for archive in "$folder"/*.deb; do
        dpkg -x "$archive" "$folder"
        rm "$archive"
    done
    echo "$*" >"$folder/packages" # last, so that an interrupted run starts again
}

# What benches/peers builds and loads.
need_peer_packages() {
    need_packages libfec-dev libisal-dev libjerasure-dev nasm autoconf automake libtool make libclang-dev binutils
}

# Lists the files that match a pattern, of those that Git tracks or would track.
project_files() {
    comm -23 <(git ls-files --cached --others --exclude-standard -- "$1" | sort) <(git ls-files --deleted | sort)
}

# The C tests that scripts/test leaves to scripts/test-memory.
# shellcheck disable=SC2034 # those two read it
slow_c_tests='^trust_(huge|stack|work)$'

# What CMake sets RUSTC to. A build in its folder must do the same, or Cargo compiles the codec again.
rustc_of_cmake() {
    echo "${RUSTC-$(PATH=$(dirname "$(command -v cargo)"):$PATH command -v rustc)}"
}

# cargo_beside_cmake BUILD_FOLDER COMMAND ARGUMENT...
# The codec takes minutes to optimise, so tests use the release build that CMake made in that folder.
cargo_beside_cmake() {
    RUSTC=$(rustc_of_cmake) cargo "$2" --locked --release --target-dir "$1/cargo" --config scripts/test-profile.toml \
        --features rsfft/capi,rsfft/unstable "${@:3}"
}

# test_workspace ARGUMENT...
# All but tests/c_api, which needs a codec with other features. The benchmark has none.
test_workspace() {
    cargo_beside_cmake build test --workspace --exclude={librsfft,rsfft-c-client,rsfft-stages} "$@"
}

# side_by_side 'COMMAND' 'COMMAND'
# Runs both at once, each until its first error, and fails if either does. The second's output comes last.
side_by_side() {
    local log statuses
    log=$(mktemp)
    # A pipeline, since a job in the background would ignore Ctrl-C. Not in a condition, where bash ignores -e.
    set +e
    (set -e; $2) >"$log" 2>&1 | (set -e; $1 </dev/null)
    statuses=("${PIPESTATUS[@]}")
    set -e
    cat "$log"
    rm "$log"
    ((statuses[1] == 0)) || echo "FAILED: $1" >&2
    ((statuses[0] == 0)) || echo "FAILED: $2" >&2
    [[ ${statuses[*]} == '0 0' ]]
}

# Runs each named function in a subshell that stops at its first error, then prints all the results.
# An argument such as 'a b | c' runs a and then b, beside c. Skips the steps that RSFFT_SKIP_STEPS names.
run_steps() {
    local steps step_results status=0
    step_results=$(mktemp)
    for steps in "$@"; do
        case $steps in
            *'|'*) side_by_side "record_steps ${steps%|*}" "record_steps ${steps#*|}" ;;
            *) record_steps "$steps" ;;
        esac
    done
    printf '\n== Results\n'
    cat "$step_results"
    if grep -q ^FAILED "$step_results"; then status=1; fi
    rm "$step_results"
    return $status
}

record_steps() {
    local step started result
    for step in "$@"; do
        started=$SECONDS result=skipped
        if [[ " ${RSFFT_SKIP_STEPS-} " != *" $step "* ]]; then
            printf '\n== %s\n' "$step"
            # In the condition of an `if`, bash would ignore -e inside the step too.
            set +e
            (
                set -e
                "$step"
            )
            case $? in
                0) result=ok ;;
                *) result=FAILED ;;
            esac
            set -e
        fi
        printf '%-7s %4d s  %s\n' "$result" $((SECONDS - started)) "$step" >>"$step_results"
    done
}
