// How the kspace style and our pair styles agree on the split, at the start of each run.
#pragma once

#include "pair/route.h"

#include <utility>
#include <vector>

namespace rbse2d_lammps {

class PairRbse2d;

/// Made in the kspace style's init(), which LAMMPS calls before the pair style's. It is collective.
/// It serves any pair style: with a stock one, the questions give false and nothing is handed over.
class PairLink {
public:
  explicit PairLink(LAMMPS_NS::LAMMPS *lmp);

  /// Whether the library's engine will sum the Coulomb pairs, and no table or polynomial of LAMMPS.
  bool uses_engine() const { return uses_engine_; }
  /// Whether the Coulomb cutoff may be shorter than the script's.
  bool may_shorten() const { return may_shorten_; }

  /// Gives the pair style this run's g_ewald, which must be set, its Coulomb cutoff, and the
  /// relative error that its kernel may make.
  void hand_over(double cutoff, double tolerance, int threads) const;

private:
  LAMMPS_NS::LAMMPS *lmp_;
  /// A hybrid may have several of our styles.
  std::vector<std::pair<PairRbse2d *, Route>> styles_;
  bool uses_engine_ = false, may_shorten_ = false;
};

} // namespace rbse2d_lammps
