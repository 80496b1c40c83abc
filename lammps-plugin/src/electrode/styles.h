// The factories of the styles that serve LAMMPS' `fix electrode`.
#pragma once

#include "kspace/kspace_rbse2d.h"

#include "fix.h"

namespace rbse2d_lammps {

/// The kspace style, with the interface that `fix electrode` calls.
KSpaceRbse2d *new_kspace_with_electrodes(LAMMPS_NS::LAMMPS *lmp);

/// `fix electrode/conp/rbse2d` and its siblings: LAMMPS' own fix, whose arguments we have seen.
LAMMPS_NS::Fix *new_electrode_fix(LAMMPS_NS::LAMMPS *lmp, int count, char **words);

} // namespace rbse2d_lammps
