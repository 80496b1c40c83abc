// LAMMPS' `fix electrode`, as far as a plugin can know it.
#pragma once

#include "fix.h"

namespace rbse2d_lammps {

/// The script's `fix electrode/conp`, `conq` or `thermo`, or null. LAMMPS allows only one.
LAMMPS_NS::Fix *find_electrode_fix(LAMMPS_NS::LAMMPS *lmp);

/// The distance beyond which the fix takes its Gaussian charges for points. It is infinite unless
/// the fix was made by `new_electrode_fix`, as LAMMPS keeps their width to itself. Collective.
double gaussian_reach(LAMMPS_NS::LAMMPS *lmp, const LAMMPS_NS::Fix &fix);

} // namespace rbse2d_lammps
