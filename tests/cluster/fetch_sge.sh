#!/bin/bash
# Unpack Debian's Grid Engine into .venv-sge/, for with_sge.sh. Nothing is installed.
set -euo pipefail
unpacked=$(cd "$(dirname "$0")/../.." && pwd)/.venv-sge
packages=$(mktemp -d)
trap 'rm -r "$packages"' EXIT
chmod a+rwx "$packages" # apt downloads as a user of its own
cd "$packages"
apt-get download -q gridengine-{common,client,exec,master} libjemalloc2 libhwloc15 libmunge2
for package in *.deb; do dpkg -x "$package" "$unpacked"; done
