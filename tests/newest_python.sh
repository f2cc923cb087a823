#!/usr/bin/env bash
# Installs the newest CPython into the folder $1, and prints its path. $2 is uv.
set -euo pipefail

rm -rf "$1"
if command -v micromamba > /dev/null; then
  micromamba create --quiet --yes --prefix "$1" --channel conda-forge python >&2
  echo "$1/bin/python"
else
  export UV_PYTHON_INSTALL_DIR="$1"
  "$2" python install --no-bin >&2
  "$2" python find --managed-python --system --no-project
fi
