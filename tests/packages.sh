# shellcheck shell=bash
# Sourced by the scripts that run tests.

# install_packages PACKAGE...: installs those that are missing. That needs root, on Debian or its like.
install_packages() {
    local package missing=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
        echo "Please install ${missing[*]}. The checks that need them are skipped." >&2
        return 0
    fi
    echo "Installing ${missing[*]}." >&2
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}
