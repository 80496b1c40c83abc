// Whether the simulation tolerates sampling noise, and how much heat the noise gives it.
#pragma once

#include "fix.h"

namespace rbse2d_lammps {

/// The same on all ranks.
struct Tolerance {
  /// Why noise would give wrong physics here. Empty where a thermostat takes its heat away.
  std::string objection;
  /// The heating per step, as a share of the temperature, over the squared RMS force noise.
  /// It is 0 where nothing moves or there is no temperature to compare with.
  double heating_per_variance = 0;

  double heating(double noise) const { return heating_per_variance * noise * noise; }
  /// The RMS force noise that heats by `limit` per step, or 0 if there is an objection.
  double max_noise(double limit) const;
};

/// Noise dF_i heats by sum_i <dF_i^2> dt^2 / (2 m_i) per step, with <dF_i^2> = noise^2 N q_i^2 /
/// sum q^2. The sum runs over the atoms that are integrated, and is divided by their thermal
/// kinetic energy. dt is the outer step of r-RESPA too, since a batch lasts for all of it.
class BatchPolicy : protected LAMMPS_NS::Pointers {
public:
  explicit BatchPolicy(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Looks at the run that is being prepared. Collective.
  Tolerance preview();
  /// Whether this step begins another run, which `run pre no` does not announce.
  bool new_run() const;
  /// Whether to `review` on this step: a run's first two steps, and then every hundredth.
  bool due() const;
  /// Looks at the fixes, atoms and temperature as they are now. Collective.
  Tolerance review(double scale);

private:
  /// Sums over atoms, and all else that the ranks must agree on.
  struct Census {
    double atoms, squared_charges, moving, squared_charges_per_mass, twice_kinetic;
    double uncooled_charges, target_temperature;
  };

  std::string objection_of_command() const;
  std::string objection_of_styles() const;
  Census take_census(int moving_groups, int cooled_groups, double target_temperature) const;
  Tolerance assess(double scale) const;

  /// The degrees of freedom that SHAKE and rigid bodies remove.
  double constraints_ = 0;
  bool dynamics_ = false;
  LAMMPS_NS::bigint first_step_ = -1, last_step_ = -1, reviewed_step_ = -1;
};

/// Whether a fix removes heat from its group. Fixes that we do not know count as doing nothing.
bool is_thermostat(const LAMMPS_NS::Fix &fix);

} // namespace rbse2d_lammps
