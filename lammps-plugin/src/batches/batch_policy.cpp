#include "batches/batch_policy.h"

#include "host/host_checks.h"
#include "host/text.h"

#include "atom.h"
#include "comm.h"
#include "force.h"
#include "update.h"

#include <cmath>

namespace rbse2d_lammps {

using LAMMPS_NS::Fix;

namespace {

/// Steps between reviews. Each is a pass over the atoms and a reduction, which this makes free, and
/// no temperature ramp gets far in between.
constexpr int REVIEW_INTERVAL = 100;
/// `heating` is meant for a thermostat that relaxes in at most this many steps, which the default
/// of 1e-5 then leaves 1% too hot. A slower one is allowed less, so that it ends up no hotter.
constexpr double RELAXATION_STEPS = 1000;
/// The share of the allowed heating that `batch auto` aims at. The noise is measured now and then,
/// and the heat of a thousand steps scatters by about a quarter; the limit is meant as a bound.
constexpr double AIM = 0.75;
/// Stands for any noise at all, as the library takes only finite numbers.
constexpr double UNLIMITED_NOISE = 1e100;

/// Whether a fix moves its atoms by their forces.
bool integrates(const Fix &fix) {
  return fix.time_integrate &&
         !in_family(fix.style, {"move", "nve/noforce", "nve/asphere/noforce"});
}

/// Whether a fix compares energies, or has dynamics for which the heating formula does not hold.
bool needs_exact_sums(const Fix &fix) {
  return compares_energies(fix) ||
         in_family(fix.style, {"pafi", "pimd", "ipi", "brownian", "drude"});
}

/// Whether a fix replaces components of the force, and so of the noise.
bool overrides_forces(const Fix &fix) {
  return in_family(fix.style, {"setforce", "aveforce", "freeze", "planeforce", "lineforce"});
}

int groups_of(LAMMPS_NS::LAMMPS *lmp, bool (*matches)(const Fix &)) {
  int bits = 0;
  for (const Fix *fix : fixes(lmp))
    if (matches(*fix)) bits |= fix->groupbit;
  return bits;
}

} // namespace

double Tolerance::max_noise(double limit) const {
  if (!objection.empty()) return 0;
  return std::fmin(std::sqrt(AIM * allowance * limit / heating_per_variance), UNLIMITED_NOISE);
}

bool BatchPolicy::started() const {
  return update->ntimestep > update->firststep;
}

std::string BatchPolicy::objection_of_command() const {
  if (update->whichflag != 1) return "this is a minimization or another static calculation";
  const std::string command = running_command(lmp);
  if (in_family(command, {"rerun", "temper", "prd", "tad", "hyper"}))
    return "the " + command + " command needs exact energies";
  if (in_family(update->integrate_style, {"verlet/split"}))
    return "verlet/split hides the masses and velocities";
  if (update->nsteps == 0) return "'run 0' evaluates a single configuration";
  return "";
}

std::string BatchPolicy::objection_of_styles() const {
  for (const Fix *fix : fixes(lmp))
    if (needs_exact_sums(*fix))
      return std::string("fix ") + fix->style + " needs exact energies and forces";
  for (const LAMMPS_NS::Compute *compute : computes(lmp))
    if (in_family(compute->style, {"fep"}))
      return std::string("compute ") + compute->style + " needs exact energies";
  if (force->pair_match("/cs", 0, 1)) return "noise would heat the shells of a core-shell model";
  return "";
}

BatchPolicy::Census BatchPolicy::take_census(const Thermostats &thermostats) const {
  const int integrated = groups_of(lmp, integrates), overridden = groups_of(lmp, overrides_forces);
  // Without a thermostat, the heat stays in all that moves.
  const int heated = thermostats.group_bits ? thermostats.group_bits : integrated;
  Census census{};
  census.target_temperature = comm->me == 0 ? thermostats.target : 0;
  for (int index = 0; index < atom->nlocal; ++index) {
    const int mask = atom->mask[index];
    const double squared_charge = atom->q[index] * atom->q[index];
    census.charged_atoms += squared_charge > 0;
    census.squared_charges += squared_charge;
    if (!(mask & integrated)) continue;

    // Whatever freezes a direction, its velocity stays exactly 0. So does any before the start.
    const double *v = atom->v[index];
    const bool held = mask & overridden;
    const int directions = held || started() ? (v[0] != 0) + (v[1] != 0) + (v[2] != 0) : 3;
    const double mass = atom->rmass ? atom->rmass[index] : atom->mass[atom->type[index]];
    census.squared_charges_per_mass += squared_charge / mass * directions / 3;
    if (squared_charge * directions > 0 && !(mask & thermostats.group_bits))
      census.uncooled_charges += 1;

    const bool sliding_wall = held && directions == 1;
    if (!(mask & heated) || sliding_wall) continue;
    census.freedoms += directions;
    census.twice_kinetic += force->mvv2e * mass * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
  }
  MPI_Allreduce(MPI_IN_PLACE, &census, sizeof census / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  return census;
}

/// Groups that overlap count theirs twice, which errs towards less noise.
double BatchPolicy::count_constraints() const {
  double count = 0;
  for (const int group : survey_thermostats(lmp, false).groups)
    for (Fix *fix : fixes(lmp))
      if (fix->dof_flag) count += static_cast<double>(fix->dof(group));
  return count;
}

Tolerance BatchPolicy::assess(double scale) const {
  Tolerance tolerance{objection_of_command()};
  if (!tolerance.objection.empty()) return tolerance;

  const Thermostats thermostats = survey_thermostats(lmp, started());
  const Census census = take_census(thermostats);
  const double freedoms = std::fmax(census.freedoms - constraints_, 1.0);
  const double twice_thermal = std::isinf(census.target_temperature)
                                   ? census.twice_kinetic
                                   : freedoms * force->boltz * census.target_temperature;
  if (twice_thermal > 0 && census.squared_charges_per_mass > 0) {
    const double impulse = scale * update->dt;
    tolerance.heating_per_variance = force->ftm2v * impulse * impulse * census.charged_atoms *
                                     (census.squared_charges_per_mass / census.squared_charges) /
                                     twice_thermal;
  }
  tolerance.allowance =
      1 / std::fmax(1, thermostats.relaxation_time / update->dt / RELAXATION_STEPS);

  tolerance.objection = objection_of_styles();
  if (!tolerance.objection.empty()) return tolerance;
  if (thermostats.groups.empty())
    tolerance.objection = "there is no thermostat";
  else if (census.uncooled_charges > 0)
    tolerance.objection = "some moving charges have no thermostat";
  else if (!thermostats.bias.empty())
    tolerance.objection =
        "compute " + thermostats.bias + " may keep some motion from the thermostat";
  else if (census.squared_charges_per_mass == 0)
    tolerance.objection = "no charge moves";
  else if (!(twice_thermal > 0))
    tolerance.objection = "the temperature is zero";
  return tolerance;
}

Tolerance BatchPolicy::preview() {
  // Rigid bodies cannot be counted before the first step, so that step makes a review.
  constraints_ = 0;
  first_step_ = last_step_ = -1;
  return assess(1);
}

bool BatchPolicy::new_run() const {
  return update->firststep != first_step_ || update->laststep != last_step_;
}

bool BatchPolicy::due() const {
  if (new_run()) return true;
  const LAMMPS_NS::bigint step = update->ntimestep;
  // A thermostat sets its target after the forces, so the second step is the first to see it.
  return dynamics_ && step != reviewed_step_ &&
         (step == first_step_ + 1 || step % REVIEW_INTERVAL == 0);
}

Tolerance BatchPolicy::review(double scale) {
  if (new_run()) {
    first_step_ = update->firststep;
    last_step_ = update->laststep;
    dynamics_ = objection_of_command().empty();
    constraints_ = dynamics_ ? count_constraints() : 0;
  }
  reviewed_step_ = update->ntimestep;
  return assess(scale);
}

} // namespace rbse2d_lammps
