// The pair styles with the suffix rbse2d.
#pragma once

#include "pair/delegating_pair.h"
#include "pair/ghosts.h"
#include "pair/lennard_jones.h"
#include "pair/omissions.h"
#include "pair/route.h"

#include "rbse2d.h"

#include <optional>

namespace rbse2d_lammps {

/// What the kspace style has chosen for a run.
struct Split {
  Route route;
  double alpha, cutoff, tolerance;
  int threads;
};

/// Sums the pairs with the library's engine, and with the stock style where that cannot serve.
/// LAMMPS always sees the script's cutoffs, so ghosts and other styles' lists reach as far as ever.
class PairRbse2d : public DelegatingPair {
public:
  PairRbse2d(LAMMPS_NS::LAMMPS *lmp, const char *stock_name, Dispersion form);

  /// Holds for the next init_style(). Without one, the kspace style is not ours.
  void offer(const Split &split) { offered_ = split; }

  void init_style() override;
  double init_one(int first, int second) override;
  void compute(int eflag, int vflag) override;
  void add_tally_callback(LAMMPS_NS::Compute *tally) override;
  int pack_forward_comm(int count, int *indices, double *buffer, int crosses, int *image) override;
  void unpack_forward_comm(int count, int first, double *buffer) override;

private:
  double script_cutoff();
  void log_route();
  void check(int32_t status) const;
  /// Takes in all that may change when LAMMPS builds its lists. It is collective.
  void follow_new_lists();
  void set_coulomb();
  void set_types();
  void find_water_sites();
  rbse2d_pair_atoms atoms() const;
  rbse2d_pair_outputs outputs();

  const Dispersion form_;
  std::optional<Split> offered_;
  Split split_{};
  /// Null in a run in which the stock style sums the pairs.
  std::unique_ptr<rbse2d_pairs, decltype(&rbse2d_pairs_free)> engine_{nullptr, &rbse2d_pairs_free};

  bool types_changed_ = true;
  /// LAMMPS' count of its list builds, and of our atoms and ghosts, when we last followed one.
  LAMMPS_NS::bigint builds_ = -1;
  std::array<int, 2> counts_{};
  Ghosts ghosts_;
  std::vector<Rule> rules_;
  /// The oxygen and the hydrogens of each TIP4P water, and a hydrogen's weight in its site.
  std::vector<std::array<int32_t, 3>> waters_;
  double hydrogen_weight_ = 0;
};

} // namespace rbse2d_lammps
