// The pairs that `pair_style hybrid` and `neigh_modify exclude` take away from a pair style.
#pragma once

#include "pointers.h"

#include <array>
#include <cstdint>
#include <vector>

namespace LAMMPS_NS {
class Pair;
}

namespace rbse2d_lammps {

/// One of the engine's rules: the bits of two groups, and an RBSE2D_EXCLUDE constant.
using Rule = std::array<int32_t, 3>;

/// A table like those of LennardJones, with 1 for each pair of types that is left out.
std::vector<uint8_t> omitted_types(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair *style);
std::vector<Rule> omitted_groups(LAMMPS_NS::LAMMPS *lmp);

/// Whether a pair of two charges may be left out. With `charges_vary`, every atom counts as
/// charged. It is collective.
bool omits_charges(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Pair *style, bool charges_vary);

} // namespace rbse2d_lammps
