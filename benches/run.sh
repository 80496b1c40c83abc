#!/usr/bin/env bash
# Runs every benchmark of docs/performance.md. Leave the machine idle meanwhile.
# Arguments go to the comparison with pppm: see benches/lammps/compare.py.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
scripts/setup.sh
# shellcheck source=scripts/system_packages.sh
source scripts/system_packages.sh

# Debian's LAMMPS has FFTW, and so the faster pppm.
need liblammps-dev test -e /usr/include/lammps/lammps.h
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
.venv/bin/cmake -S . -B build/debian --log-level=WARNING -DRBSE2D_LMP=ON -DRBSE2D_LAMMPS_ROOT=/usr
.venv/bin/cmake --build build/debian --parallel "$(nproc)"
cargo bench --bench library --no-run

export OMP_NUM_THREADS=1
.venv/bin/python benches/lammps/compare.py "$@"
.venv/bin/python benches/lammps/conditions.py
cargo bench --quiet --bench library
