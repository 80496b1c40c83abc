// The long-range interaction of two groups of atoms, for `compute group/group`.
#pragma once

#include "host/solver.h"

#include <array>

namespace rbse2d_lammps {

struct GroupPair {
  /// 1/2 sum over i in the first group and j in the second, without the Ewald self energy.
  double energy;
  /// The force of the second group on the first.
  std::array<double, 3> force;
  /// The sum of q^2 over the atoms that are in both groups.
  double shared_squared_charges;
};

/// Each group is given by the mask bits that all its atoms have. The solver must have no walls.
GroupPair interact(LAMMPS_NS::LAMMPS *lmp, Solver &solver, rbse2d_system sites, int first_bits,
                   int second_bits);

} // namespace rbse2d_lammps
