// The Lennard-Jones coefficients of a stock pair style.
#pragma once

#include "pointers.h"

#include <cstdint>
#include <vector>

namespace LAMMPS_NS {
class Pair;
}

namespace rbse2d_lammps {

/// The form of a style's Lennard-Jones term.
enum class Dispersion { None, Cut, Charmm };

/// Each table has a row for each type and an empty one for 0, and is filled where row <= column.
struct LennardJones {
  std::vector<double> epsilons, sigmas, cutoffs;
  /// Where CHARMM's switch starts, or 0.
  double switch_start = 0;
};

/// The coefficients as they stand, mixed by the style's own rule unless they are `omitted`.
LennardJones read_lennard_jones(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair &stock, Dispersion form,
                                const std::vector<uint8_t> &omitted);

} // namespace rbse2d_lammps
