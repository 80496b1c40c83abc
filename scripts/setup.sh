#!/usr/bin/env bash
# Installs LAMMPS and the tools into .venv, and builds build/librbse2d.a and build/rbse2dplugin.so.
# What is already in place is left alone, so running it again takes a moment.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=scripts/system_packages.sh
source scripts/system_packages.sh

need g++ command -v c++
need make command -v make
if ! command -v cargo >/dev/null && [[ ! -x ${CARGO_HOME:-$HOME/.cargo}/bin/cargo ]]; then
  echo "Missing: Rust. Install it with rustup and run this again." >&2
  exit 1
fi

if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
  python=${PYTHON:-python3}
  need python3-venv "$python" -c 'import ensurepip'
  if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "$python is too old. Set PYTHON to a Python 3.11 or later." >&2
    exit 1
  fi
  echo "Creating .venv"
  "$python" -m venv .venv
fi
# pip changes nothing, and needs no network, when every pinned version is there.
echo "Checking the Python packages in .venv"
.venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
  --requirement scripts/requirements.txt

echo "Building build/rbse2dplugin.so"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
.venv/bin/cmake -S . -B build --log-level=WARNING -DRBSE2D_PLUGIN=ON \
  -U'RBSE2D_LAMMPS_*' -U'MPI_*' \
  -DPython_EXECUTABLE="$PWD/.venv/bin/python" -DCMAKE_RULE_MESSAGES=OFF \
  -DCMAKE_TARGET_MESSAGES=OFF >/dev/null
.venv/bin/cmake --build build --parallel "$(nproc)"
