#!/usr/bin/env bash
# Installs and builds what is needed, charges a small supercapacitor in LAMMPS, and draws its charge
# and its ion profiles. Arguments go to LAMMPS, for example: -var volts 1
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$here/../..
"$root/scripts/setup.sh"

mkdir -p "$root/build/supercapacitor"
cd "$root/build/supercapacitor"
LAMMPS_PLUGIN_PATH=.. "$root/.venv/bin/lmp" -nonbuf -sf rbse2d -in "$here/in.supercapacitor" "$@"
"$root/.venv/bin/python" "$here/plot_charging.py" .
echo "Picture: $PWD/supercapacitor.png"
