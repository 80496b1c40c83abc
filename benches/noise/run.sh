#!/usr/bin/env bash
# Measures and draws everything in docs/batches.md. `benches/noise/run.sh PART...` runs only some
# parts; --help lists them. It resumes from build/benchmarks/noise: remove that to start afresh.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
scripts/setup.sh
OMP_NUM_THREADS=1 PYTHONPATH=benches/lammps .venv/bin/python benches/noise/study.py "$@"
