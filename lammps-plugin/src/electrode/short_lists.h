// Shortens the neighbour lists of `fix electrode`.
//
// The fix walks its lists twice on every step. They are as long as the pair style's, whose
// Lennard-Jones cutoff may be twice the Coulomb one, and LAMMPS ignores a request for shorter ones.
#pragma once

#include "fix.h"

namespace rbse2d_lammps {

/// The distances at which the fix's terms end.
struct Reaches {
  /// Between an electrode atom and any other.
  double mixed;
  /// Between two electrode atoms.
  double among_electrodes;
};

/// Drops the pairs that the fix cannot need before the next build from its lists, which must have
/// just been built. A list that shares its pairs with another is left alone.
void shorten_lists(LAMMPS_NS::LAMMPS *lmp, const LAMMPS_NS::Fix &fix, Reaches reaches);

} // namespace rbse2d_lammps
