#!/usr/bin/env bash
# Installs and builds what is needed, runs an ordinary pppm script with `lmp -sf rbse2d`, and draws
# its density profile. Arguments go to LAMMPS, for example: -var steps 8000
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
output=$root/build/example
script=$root/examples/lammps/in.pppm

# The milliseconds per step of the last run in a log.
step_time() {
  awk '/^Loop time/ { time = 1000 * $4 / $9 } END { printf "%.2f", time }' "$1"
}

echo "== Installing LAMMPS and building the plugin"
"$root/scripts/setup.sh"

mkdir -p "$output"
cd "$output"
echo "== Timing a few steps of plain pppm: lmp -in examples/lammps/in.pppm"
"$root/.venv/bin/lmp" -in "$script" -var steps 200 -log pppm.log -screen none

echo "== Simulating an electrolyte between charged plates: lmp -sf rbse2d -in examples/lammps/in.pppm"
rm -f pppm.profile pppm.png
LAMMPS_PLUGIN_PATH=$root/build "$root/.venv/bin/lmp" -sf rbse2d -in "$script" -nonbuf "$@"

echo "== Drawing the density profile"
"$root/.venv/bin/python" "$root/examples/lammps/plot_profile.py" pppm.profile pppm.png
echo "Step:    $(step_time pppm.log) ms with pppm, $(step_time log.lammps) ms with -sf rbse2d"
echo "Picture: $output/pppm.png"
echo "Data:    $output/pppm.profile"
echo "Log:     $output/log.lammps"
