# shellcheck shell=bash
# Sourced by the scripts that must work in a fresh clone. Sets $root and offers `use_environment`.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

fail() {
    echo "$1" >&2
    exit 1
}

# use_environment user|dev: installs this clone into .venv, unless that is done, and puts it first on PATH.
use_environment() {
    local venv=$root/.venv stamp=$root/.venv/installed-$1 package=$root wanted
    [ "$1" = user ] || package="${root}[$1]"
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || [ ! -x "$venv/bin/python" ]; then
        python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
            fail "salbpd needs python3, version 3.11 or later."
        echo "Installing into $venv, once. This takes a minute or two." >&2
        "$venv/bin/python" -m pip --version >/dev/null 2>&1 || python3 -m venv --clear "$venv" >&2 ||
            fail "python3 cannot make a virtual environment. On Debian and Ubuntu, install python3-venv."
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --editable "$package" >&2 || fail "pip could not install salbpd; see above."
        echo "$wanted" >"$stamp"
    fi
    export PATH=$venv/bin:$PATH
}
