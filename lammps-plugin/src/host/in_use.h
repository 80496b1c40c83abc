// What a script has defined and is doing, asked in ways that suit every supported LAMMPS.
#pragma once

#include "compute.h"
#include "fix.h"

#include <string>
#include <vector>

namespace LAMMPS_NS {
class Pair;
}

namespace rbse2d_lammps {

std::vector<LAMMPS_NS::Fix *> fixes(LAMMPS_NS::LAMMPS *lmp);
std::vector<LAMMPS_NS::Compute *> computes(LAMMPS_NS::LAMMPS *lmp);
/// Null if there is none.
LAMMPS_NS::Compute *find_compute(LAMMPS_NS::LAMMPS *lmp, const std::string &id);
/// The pair style, or the sub-styles of a hybrid, whose names match a LAMMPS pattern.
std::vector<LAMMPS_NS::Pair *> pair_styles_like(LAMMPS_NS::LAMMPS *lmp, const std::string &pattern);
/// The name of the script's command that is running.
std::string running_command(LAMMPS_NS::LAMMPS *lmp);

} // namespace rbse2d_lammps
