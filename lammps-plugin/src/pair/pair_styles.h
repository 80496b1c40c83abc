// The names and factories of our pair styles.
#pragma once

#include <vector>

namespace LAMMPS_NS {
class LAMMPS;
class Pair;
} // namespace LAMMPS_NS

namespace rbse2d_lammps {

struct PairStyle {
  const char *name;
  LAMMPS_NS::Pair *(*create)(LAMMPS_NS::LAMMPS *lmp);
};

/// The names are static strings. Each factory checks LAMMPS' version.
std::vector<PairStyle> pair_styles();

} // namespace rbse2d_lammps
