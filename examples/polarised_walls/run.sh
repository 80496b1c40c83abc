#!/usr/bin/env bash
# Simulates an electrolyte between walls of low permittivity, plain walls and metal walls, and draws
# the three ion profiles. Arguments go to LAMMPS, for example: -var steps 4000
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(cd "$here/../.." && pwd)
output=$root/build/polarised_walls

echo "== Installing LAMMPS and building the plugin"
"$root/scripts/setup.sh"

mkdir -p "$output"
cd "$output"
rm -f ./*.profile polarised_walls.png
for walls in dielectric plain metal; do
  echo "== Simulating $walls walls (log: $output/$walls.log)"
  "$root/.venv/bin/lmp" -in "$here/in.slit" -log "$walls.log" -screen none \
    -var plugin ../rbse2dplugin.so -var walls "$walls" "$@"
done

"$root/.venv/bin/python" "$here/plot.py" . polarised_walls.png
echo "Picture: $output/polarised_walls.png"
