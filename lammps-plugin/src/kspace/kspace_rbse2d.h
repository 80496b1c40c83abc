// `kspace_style rbse2d`: answers LAMMPS' calls by driving the library.
#pragma once

#include "batches/batch_policy.h"
#include "host/sites.h"
#include "host/solver.h"
#include "kspace/run_log.h"
#include "kspace/settings.h"
#include "kspace/split.h"
#include "walls/walls.h"

#include "kspace.h"

#include <memory>

namespace rbse2d_lammps {

class KSpaceRbse2d : public LAMMPS_NS::KSpace {
public:
  explicit KSpaceRbse2d(LAMMPS_NS::LAMMPS *lmp);

  void settings(int count, char **words) override;
  int modify_param(int count, char **words) override;
  void init() override;
  void setup() override;
  void compute(int eflag, int vflag) override;
  void compute_group_group(int first_bit, int second_bit, int overlap_only) override;
  double memory_usage() override { return sites_.memory_usage(); }

  /// What sampling has added to `energy` on this step. It costs a sum over every mode.
  double energy_noise();
  /// The total charges of the walls zlo and zhi at the latest step.
  std::array<double, 2> wall_charges() const { return walls_.charges(); }

protected:
  /// Lets a derived style change the options, just before the run's solver is made.
  virtual void amend(rbse2d_options &) {}
  /// Plans the run's solver, which has its walls.
  virtual void prepare(Solver &solver, const rbse2d_system &system) { solver.prepare(system); }
  /// The run's solver.
  Solver &solver();
  /// Brings the solver up to this step, and returns the cell and the owned atoms.
  rbse2d_system current_system();

private:
  void adopt_host_settings();
  rbse2d_options requested_options() const;
  /// A solver that is not `for_steps` only chooses the split.
  void make_solver(rbse2d_options options, bool for_steps);
  void comment_on_script(bool own_pair_sum);
  /// A solver with the run's splitting that sums every mode and has no walls yet.
  std::unique_ptr<Solver> exact_solver() const;
  void review_batch();
  /// The cell and the sites, with all that the walls need.
  rbse2d_system located_system();

  Settings settings_;
  SplitRequest split_request_{};
  /// Those of `solver_`, with the split that it has chosen.
  rbse2d_options options_{};
  Sites sites_;
  Walls walls_;
  BatchPolicy policy_;
  Tolerance tolerance_;
  RunLog log_;
  /// Made anew for each run.
  std::unique_ptr<Solver> solver_;
  /// The revision of the settings with which `solver_` is ready for steps.
  std::optional<int> solver_revision_;
  /// Made when `compute group/group` first needs it.
  std::unique_ptr<Solver> group_solver_;
};

} // namespace rbse2d_lammps
