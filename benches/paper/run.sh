#!/usr/bin/env bash
# Reproduces the paper's numerical section, as shown in docs/validation.md. See --help.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
scripts/setup.sh
OMP_NUM_THREADS=1 exec .venv/bin/python benches/paper/reproduce.py "$@"
