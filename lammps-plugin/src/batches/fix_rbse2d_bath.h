// `fix rbse2d/bath`: constant energy with random batches.
#pragma once

#include "compute.h"
#include "fix.h"

#include <optional>

namespace rbse2d_lammps {

class KSpaceRbse2d;

/// The energy bath of Gan, Gao, Liang and Xu: after each step it scales the velocities so that the
/// kinetic energy changes by (H0 - H) dt / gamma. H has the step's sampled energy, whose noise
/// averages out. H0, the energy on the first step of the run, is summed over every mode.
class FixRbse2dBath : public LAMMPS_NS::Fix {
public:
  FixRbse2dBath(LAMMPS_NS::LAMMPS *lmp, int count, char **words);

  int setmask() override { return LAMMPS_NS::FixConst::END_OF_STEP; }
  void init() override;
  void setup(int vflag) override;
  void end_of_step() override;
  /// The energy that the bath has taken out.
  double compute_scalar() override { return removed_; }

private:
  struct Energies {
    double total, kinetic_of_group;
  };

  void require_isolated_system() const;
  Energies measure();

  double relaxation_time_;
  std::optional<double> target_;
  double removed_ = 0;
  KSpaceRbse2d *kspace_ = nullptr;
  LAMMPS_NS::Compute *potential_ = nullptr;
};

} // namespace rbse2d_lammps
