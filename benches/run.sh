#!/usr/bin/env bash
# Runs the benchmarks of docs/performance.md, ranks.md and pairs.md. Leave the machine idle.
# With --search, it first searches again for the fastest settings of pppm and GROMACS.
# Other arguments go to the comparison: see benches/lammps/compare.py.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
scripts/setup.sh
# shellcheck source=scripts/system_packages.sh
source scripts/system_packages.sh

# Debian's LAMMPS has FFTW, and so often the faster pppm.
need lammps test -x /usr/bin/lmp
need gromacs command -v gmx

if [[ ${1:-} == --search ]]; then
  shift
  .venv/bin/python benches/lammps/peer.py
  .venv/bin/python benches/lammps/gromacs.py
fi
.venv/bin/python benches/lammps/compare.py "$@"
.venv/bin/python benches/lammps/conditions.py
.venv/bin/python benches/ranks/compare.py
cargo bench --quiet --bench library --bench pairs
