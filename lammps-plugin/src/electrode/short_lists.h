// Shortens the neighbour lists of `fix electrode`.
//
// The fix asks for lists as long as the pair style's, whose Lennard-Jones cutoff may be twice the
// Coulomb one. A request can be changed only after that fix's init() and before the neighbour
// lists', and nothing of a kspace style runs there. So an internal fix stands behind it.
#pragma once

#include "fix.h"

namespace rbse2d_lammps {

/// Makes the lists of `fix` end at `reach` plus the skin in the coming run. Call it in init().
void shorten_lists(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix &fix, double reach);

} // namespace rbse2d_lammps
