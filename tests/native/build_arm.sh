#!/usr/bin/env bash
# Unpack Debian's Python for aarch64 into a folder, with NumPy and SciPy. It installs nothing.
set -euo pipefail
root="$1"
python="$2"
rm -rf "$root"
mkdir -p "$root/apt/lists/partial" "$root/apt/archives/partial"
touch "$root/apt/status"
apt=(
  apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
  -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt"
)
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends python3 libstdc++6
for package in "$root"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done

version="$(readlink "$root/usr/bin/python3" | tr -d a-z)"
"$python" -m pip install --quiet --disable-pip-version-check --target "$root/packages" \
  --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 --python-version "$version" \
  --only-binary :all: cloudpickle moocore numpy platformdirs rich scipy
