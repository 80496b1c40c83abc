#!/usr/bin/env bash
# Installs and builds what is needed, simulates an electrolyte between two charged walls in LAMMPS,
# and draws its density profile. Arguments go to LAMMPS, for example: -var steps 8000
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
output=$root/build/example

echo "== Installing LAMMPS and building the plugin"
"$root/scripts/setup.sh"

echo "== Simulating a 1:1 electrolyte between charged walls (examples/lammps/in.electrolyte)"
mkdir -p "$output"
cd "$output"
rm -f electrolyte.profile electrolyte.png
"$root/.venv/bin/lmp" -nonbuf -in "$root/examples/lammps/in.electrolyte" \
    -var plugin ../rbse2dplugin.so "$@"

echo "== Drawing the density profile"
"$root/.venv/bin/python" "$root/examples/lammps/plot_profile.py" electrolyte.profile electrolyte.png
echo "Picture: $output/electrolyte.png"
echo "Data:    $output/electrolyte.profile"
echo "Log:     $output/log.lammps"
