# What the other scripts use to get their tools. They run in the repository's top folder.

# debian PURPOSE PACKAGE…: installs the packages, or says what to install where it cannot.
debian() {
    local purpose=$1
    shift
    if [[ $(id -u) == 0 ]] && command -v apt-get >/dev/null; then
        apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    else
        echo "This needs $purpose. Install it (Debian: $*), and try again." >&2
        return 1
    fi
}

# Enters target/venv, and makes it first if it is not there.
enter_venv() {
    python3 -c 'import ensurepip' 2>/dev/null || debian "Python 3.10 or later, with venv" python3-venv
    [[ -x target/venv/bin/pip ]] || python3 -m venv target/venv
    source target/venv/bin/activate
    pip install --quiet 'pip>=25.1'
}

# runs_without_rust WHEEL: installs it where there is no compiler, and joins two names.
runs_without_rust() (
    bare=$(mktemp -d)
    trap 'rm -r "$bare"' EXIT
    python -m venv "$bare"
    PATH="$bare/bin" pip install --quiet --disable-pip-version-check "$1"
    PATH="$bare/bin" python -I -c 'import passjoin_rs; assert len(passjoin_rs.self_join(["Jon", "John"])) == 1'
)
