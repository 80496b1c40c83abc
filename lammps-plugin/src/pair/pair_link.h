// How the kspace style and our pair styles agree on the split, at the start of each run.
#pragma once

namespace LAMMPS_NS {
class LAMMPS;
}

namespace rbse2d_lammps {

/// Made in the kspace style's init(), which LAMMPS calls before the pair style's.
/// It serves any pair style: with a stock one, the questions give false and nothing is handed over.
class PairLink {
public:
  explicit PairLink(LAMMPS_NS::LAMMPS *lmp);

  /// Whether the library's engine will sum the Coulomb pairs, and no table or polynomial of LAMMPS.
  bool uses_engine() const { return uses_engine_; }
  /// Whether the Coulomb cutoff may be shorter than the script's.
  bool may_shorten() const { return may_shorten_; }

  /// Gives the pair style this run's Coulomb cutoff and the relative error that its kernel may
  /// make.
  void hand_over(double cutoff, double tolerance, int threads = 1) const;

private:
  bool uses_engine_ = false, may_shorten_ = false;
};

} // namespace rbse2d_lammps
