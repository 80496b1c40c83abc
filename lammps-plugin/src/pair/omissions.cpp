#include "pair/omissions.h"

#include "rbse2d.h"

#include "atom.h"
#include "force.h"
#include "group.h"
#include "neighbor.h"
#include "pair.h"

#include <algorithm>

namespace LAMMPS_NS {
/// The one method that we need of a class whose header binary packages omit. It is not virtual,
/// and tells whether pair_coeff has given a pair of types to the sub-style of that name.
class PairHybrid {
public:
  int check_ijtype(int first, int second, char *name);
};
} // namespace LAMMPS_NS

namespace rbse2d_lammps {

using LAMMPS_NS::Pair;

namespace {

/// Whether a style sums the pairs of two types, the lower one first.
bool serves(LAMMPS_NS::Force &force, Pair *style, int first, int second) {
  if (force.pair == style || !force.pair->allocated) return true;
  auto *hybrid = reinterpret_cast<LAMMPS_NS::PairHybrid *>(force.pair);
  char *name = force.pair_match_ptr(style);
  if (force.pair->setflag[first][second]) return hybrid->check_ijtype(first, second, name);
  // LAMMPS will mix this pair, which takes the same sub-style for both types.
  return hybrid->check_ijtype(first, first, name) && hybrid->check_ijtype(second, second, name);
}

} // namespace

std::vector<uint8_t> omitted_types(LAMMPS_NS::LAMMPS *lmp, Pair *style) {
  const int rows = lmp->atom->ntypes + 1;
  std::vector<uint8_t> omitted(static_cast<size_t>(rows * rows));
  for (int first = 1; first < rows; ++first)
    for (int second = first; second < rows; ++second)
      omitted[first * rows + second] = !serves(*lmp->force, style, first, second);
  const LAMMPS_NS::Neighbor &lists = *lmp->neighbor;
  for (int rule = 0; rule < lists.nex_type; ++rule) {
    const auto [first, second] = std::minmax(lists.ex1_type[rule], lists.ex2_type[rule]);
    // LAMMPS refuses other types, but only after the pair style's turn.
    if (first >= 1 && second < rows) omitted[first * rows + second] = 1;
  }
  return omitted;
}

std::vector<Rule> omitted_groups(LAMMPS_NS::LAMMPS *lmp) {
  const LAMMPS_NS::Neighbor &lists = *lmp->neighbor;
  const int *bits = lmp->group->bitmask;
  std::vector<Rule> rules;
  for (int rule = 0; rule < lists.nex_group; ++rule)
    rules.push_back({bits[lists.ex1_group[rule]], bits[lists.ex2_group[rule]], RBSE2D_EXCLUDE_ALL});
  for (int rule = 0; rule < lists.nex_mol; ++rule) {
    const int bit = bits[lists.ex_mol_group[rule]];
    const bool within = lists.ex_mol_intra[rule];
    rules.push_back(
        {bit, bit, within ? RBSE2D_EXCLUDE_SAME_MOLECULE : RBSE2D_EXCLUDE_OTHER_MOLECULES});
  }
  return rules;
}

bool omits_charges(LAMMPS_NS::LAMMPS *lmp, Pair *style, bool charges_vary) {
  const LAMMPS_NS::Atom &atoms = *lmp->atom;
  const int rows = atoms.ntypes + 1;
  // Whether each type has a charge. Entry 0 is no type, and holds the groups that have one.
  std::vector<int> charged(rows);
  for (int index = 0; index < atoms.nlocal; ++index) {
    if (atoms.q[index] == 0 && !charges_vary) continue;
    charged[atoms.type[index]] = 1;
    charged[0] |= atoms.mask[index];
  }
  MPI_Allreduce(MPI_IN_PLACE, charged.data(), rows, MPI_INT, MPI_BOR, lmp->world);

  const std::vector<uint8_t> types = omitted_types(lmp, style);
  for (size_t entry = 0; entry < types.size(); ++entry)
    if (types[entry] && charged[entry / rows] && charged[entry % rows]) return true;
  for (const Rule &rule : omitted_groups(lmp))
    if ((charged[0] & rule[0]) && (charged[0] & rule[1])) return true;
  return false;
}

} // namespace rbse2d_lammps
