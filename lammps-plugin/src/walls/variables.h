// The equal-style variables that give a wall its charge or its potential.
#pragma once

#include "lammps.h"

#include <string>

namespace rbse2d_lammps {

/// The variable's index. Anything but an equal-style variable is an error.
int find_wall_variable(LAMMPS_NS::LAMMPS *lmp, const std::string &name);

/// Only a step may call this: in `init` the computes that a variable uses are not ready.
double evaluate_wall_variable(LAMMPS_NS::LAMMPS *lmp, const std::string &name);

} // namespace rbse2d_lammps
