// `fix rbse2d/bath`: constant energy with random batches.
#pragma once

#include "compute.h"
#include "fix.h"

#include <optional>

namespace rbse2d_lammps {

class KSpaceRbse2d;

/// The energy bath of Gan, Gao, Liang and Xu: after each step it scales the velocities so that the
/// kinetic energy changes by (H0 - H) dt / gamma. H has the step's sampled energy, whose noise
/// averages out. H0, the energy on the first step, is summed over every mode.
///
/// A run that goes on from the last must not take a new H0, or the heat that the bath has yet to
/// remove would stay for good. But the script may have changed the energy in between. So what is
/// carried from run to run is that heat, H - H0.
class FixRbse2dBath : public LAMMPS_NS::Fix {
public:
  FixRbse2dBath(LAMMPS_NS::LAMMPS *lmp, int count, char **words);

  int setmask() override;
  void init() override;
  void setup(int vflag) override;
  void initial_integrate(int vflag) override;
  void initial_integrate_respa(int vflag, int, int) override { initial_integrate(vflag); }
  void end_of_step() override;
  void post_run() override;
  double relaxation_time() const { return relaxation_time_; }
  /// The energy that the bath has taken out.
  double compute_scalar() override { return removed_; }

private:
  struct Energies {
    /// `of_atoms` is the kinetic and potential energy, without that of any fix.
    double of_atoms, kinetic, kinetic_of_group;
  };
  /// How the latest step left the system.
  struct Ending {
    double total, kinetic;
    size_t constraint_fixes;
  };

  void require_isolated_system() const;
  Energies measure() const;
  double energy_of_fixes() const;

  double relaxation_time_;
  /// H0.
  std::optional<double> target_;
  std::optional<Ending> ending_;
  /// H - H0 at the end of the latest run that measured it, and whether this run will.
  double excess_ = 0;
  bool excess_due_ = false;
  /// From the set-up of a run that goes on, until its first step: the exact `of_atoms`.
  std::optional<double> resumed_energy_;
  size_t constraint_fixes_ = 0;
  double removed_ = 0;
  KSpaceRbse2d *kspace_ = nullptr;
  LAMMPS_NS::Compute *potential_ = nullptr;
};

} // namespace rbse2d_lammps
