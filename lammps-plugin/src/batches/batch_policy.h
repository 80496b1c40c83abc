// Whether the simulation tolerates sampling noise, and how much heat the noise gives it.
#pragma once

#include "batches/thermostats.h"

namespace rbse2d_lammps {

/// The same on all ranks. The default tolerates any noise.
struct Tolerance {
  /// Why noise would give wrong physics here. Empty where a thermostat takes its heat away.
  std::string objection;
  /// The heating per step, as a share of the temperature, over the squared RMS force noise.
  /// It is 0 where nothing moves or there is no temperature to compare with.
  double heating_per_variance = 0;
  /// The share of the `heating` keyword that is allowed: under 1 for a slow thermostat.
  double allowance = 1;

  double heating(double noise) const { return heating_per_variance * noise * noise; }
  /// The most RMS force noise under the keyword `heating limit`, or 0 if there is an objection.
  double max_noise(double limit) const;
};

/// Noise dF_i heats by sum_i <dF_i^2> dt^2 / (2 m_i) per step, with <dF_i^2> = noise^2 N q_i^2 /
/// sum q^2 for N charged atoms. The sum runs over all that moves, and is divided by the thermal
/// kinetic energy of what moves under a thermostat. dt is the outer step of r-RESPA too, since a
/// batch lasts for all of it.
class BatchPolicy : protected LAMMPS_NS::Pointers {
public:
  explicit BatchPolicy(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Looks at the run that is being prepared. Collective.
  Tolerance preview();
  /// Whether to `review` on this step: a run's first two steps, and then at intervals.
  bool due() const;
  /// Looks at the fixes, atoms and temperature as they are now. Collective.
  Tolerance review(double scale);

private:
  /// Sums over atoms, and all else that the ranks must agree on.
  struct Census {
    double charged_atoms, squared_charges, squared_charges_per_mass, uncooled_charges;
    /// Of the motion that takes up the heat.
    double freedoms, twice_kinetic;
    double target_temperature;
  };

  /// Whether this step begins another run, which `run pre no` does not announce.
  bool new_run() const;
  bool started() const;
  std::string objection_of_command() const;
  std::string objection_of_styles() const;
  Census take_census(const Thermostats &thermostats) const;
  double count_constraints() const;
  Tolerance assess(double scale) const;

  /// The degrees of freedom that SHAKE and rigid bodies remove from the thermostats' groups.
  double constraints_ = 0;
  bool dynamics_ = false;
  LAMMPS_NS::bigint first_step_ = -1, last_step_ = -1, reviewed_step_ = -1;
};

} // namespace rbse2d_lammps
