#!/usr/bin/env bash
# Runs the benchmark of docs/electrodes.md. Leave the machine idle meanwhile.
#   benches/electrodes/run.sh PATH/TO/data.graph-il [graphene] [growth]
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
"$root/scripts/setup.sh"
"$root/.venv/bin/python" "$root/benches/electrodes/compare_electrodes.py" "$@"
