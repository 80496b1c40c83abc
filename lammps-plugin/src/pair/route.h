// Who sums the pairs in a run, at which cutoff and in which precision.
#pragma once

#include "pointers.h"

#include <string>
#include <vector>

namespace LAMMPS_NS {
class Pair;
}

namespace rbse2d_lammps {

/// Each reason is a phrase for the log, and is empty if there is none. All ranks find the same.
struct Route {
  /// Why the stock style must sum the pairs.
  std::string against_engine;
  /// Why the Coulomb cutoff must stay the script's.
  std::string against_shortening;
};

/// The pair style, or those sub-styles of a hybrid, that sum a real-space Ewald term.
std::vector<LAMMPS_NS::Pair *> ewald_styles(LAMMPS_NS::LAMMPS *lmp);

/// Looks at all that the script has set up around one of our pair styles. It is collective.
Route choose_route(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair *style);

/// Whether anything but plain dynamics is running: something that compares close energies or
/// forces, and so needs double precision whatever the accuracy.
bool needs_double_precision(LAMMPS_NS::LAMMPS *lmp);

} // namespace rbse2d_lammps
