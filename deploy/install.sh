#!/bin/sh
# install.sh PART FOLDER: a virtual environment with only what the gateway or one service imports,
# or with everything for `suite`. Kernels are compiled, so that it can be used read-only.
set -eu
source=$(cd "$(dirname "$0")/.." && pwd) part=$1 folder=$2
python3 -m venv "$folder"
install() { "$folder/bin/pip" install --quiet --no-cache-dir --constraint "$source/constraints.txt" "$@"; }

if [ "$part" = suite ]; then
  install "$source"
  "$folder/bin/drayline" compile
else
  install --requirement "$source/deploy/requirements/$part.txt"
  install --no-deps "$source"
  [ "$part" = gateway ] || "$folder/bin/drayline" compile "$part"
fi
