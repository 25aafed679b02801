#!/bin/sh
# Installs those of the named Debian packages that are missing. A command of the package's name counts as
# the package: npm, for one, often comes with a Node.js that conflicts with Debian's.
set -eu

missing=
for package in "$@"; do
    command -v "$package" >/dev/null ||
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian. Install the equivalents of:$missing" >&2
    exit 0
fi
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
