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

# Runs each named function in a subshell that stops at its first error, then prints all the results.
run_steps() {
    local step started result results=() status=0
    for step in "$@"; do
        printf '\n== %s\n' "$step"
        started=$SECONDS
        # In the condition of an `if`, bash would ignore -e inside the step too.
        set +e
        (
            set -e
            "$step"
        )
        case $? in
            0) result=ok ;;
            *) result=FAILED status=1 ;;
        esac
        set -e
        results+=("$(printf '%-6s %4d s  %s' "$result" $((SECONDS - started)) "$step")")
    done
    printf '%s\n' '' '== Results' "${results[@]}"
    return "$status"
}
