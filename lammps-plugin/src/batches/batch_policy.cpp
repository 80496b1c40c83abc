#include "batches/batch_policy.h"

#include "host/host_checks.h"
#include "host/text.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "force.h"
#include "input.h"
#include "modify.h"
#include "update.h"

#include <cmath>

namespace rbse2d_lammps {

using LAMMPS_NS::Fix;

namespace {

constexpr int REVIEW_INTERVAL = 100;
constexpr double NO_TARGET = HUGE_VAL;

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

/// The temperature that a thermostat aims at, where it tells.
double target_of(Fix &fix, bool started) {
  // The rigid-body thermostats leave theirs unset until they start.
  if (fix.rigid_flag) return NO_TARGET;
  int dimension = 0;
  const auto *target = static_cast<double *>(fix.extract("t_target", dimension));
  if (!target) return NO_TARGET;
  if (*target > 1e-10 && *target < 1e10) return *target;
  // So do those driven by a variable. Once they have started, this is no thermal state.
  return started ? 0 : NO_TARGET;
}

} // namespace

bool is_thermostat(const Fix &fix) {
  if (in_family(fix.style, {"langevin/spin", "langevin/drude"})) return false;
  return in_family(fix.style, {"langevin", "gjf", "gld", "gle", "ffl", "nvt", "npt", "nvk", "bocs",
                               "rigid/nvt", "rigid/npt", "temp/berendsen", "temp/csvr", "temp/csld",
                               "temp/rescale", "rbse2d/bath"});
}

double Tolerance::max_noise(double limit) const {
  return objection.empty() ? std::fmin(std::sqrt(limit / heating_per_variance), 1e100) : 0;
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
  for (int index = 0; index < modify->nfix; ++index)
    if (needs_exact_sums(*modify->fix[index]))
      return std::string("fix ") + modify->fix[index]->style + " needs exact energies and forces";
  for (int index = 0; index < modify->ncompute; ++index)
    if (in_family(modify->compute[index]->style, {"fep"}))
      return std::string("compute ") + modify->compute[index]->style + " needs exact energies";
  if (force->pair_match("/cs", 0, 1)) return "noise would heat the shells of a core-shell model";
  return "";
}

BatchPolicy::Census BatchPolicy::take_census(int moving_groups, int cooled_groups,
                                             double target_temperature) const {
  Census census{};
  census.atoms = atom->nlocal;
  census.target_temperature = comm->me == 0 ? target_temperature : 0;
  for (int index = 0; index < atom->nlocal; ++index) {
    const double squared_charge = atom->q[index] * atom->q[index];
    census.squared_charges += squared_charge;
    if (!(atom->mask[index] & moving_groups)) continue;
    const double mass = atom->rmass ? atom->rmass[index] : atom->mass[atom->type[index]];
    const double *v = atom->v[index];
    census.moving += 1;
    census.squared_charges_per_mass += squared_charge / mass;
    census.twice_kinetic += force->mvv2e * mass * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
    if (squared_charge > 0 && !(atom->mask[index] & cooled_groups)) census.uncooled_charges += 1;
  }
  MPI_Allreduce(MPI_IN_PLACE, &census, sizeof census / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  return census;
}

Tolerance BatchPolicy::assess(double scale) const {
  Tolerance tolerance{objection_of_command()};
  if (!tolerance.objection.empty()) return tolerance;

  int moving_groups = 0, cooled_groups = 0;
  double target = NO_TARGET;
  for (int index = 0; index < modify->nfix; ++index) {
    Fix &fix = *modify->fix[index];
    if (integrates(fix)) moving_groups |= fix.groupbit;
    if (!is_thermostat(fix)) continue;
    cooled_groups |= fix.groupbit;
    target = std::fmin(target, target_of(fix, update->ntimestep > update->firststep));
  }
  const Census census = take_census(moving_groups, cooled_groups, target);

  const double freedoms = std::fmax(3 * census.moving - constraints_, 1.0);
  const double twice_thermal = census.target_temperature == NO_TARGET
                                   ? census.twice_kinetic
                                   : freedoms * force->boltz * census.target_temperature;
  if (twice_thermal > 0 && census.squared_charges_per_mass > 0) {
    const double impulse = scale * update->dt;
    tolerance.heating_per_variance = force->ftm2v * impulse * impulse * census.atoms *
                                     (census.squared_charges_per_mass / census.squared_charges) /
                                     twice_thermal;
  }

  tolerance.objection = objection_of_styles();
  if (!tolerance.objection.empty()) return tolerance;
  if (cooled_groups == 0)
    tolerance.objection = "there is no thermostat";
  else if (census.uncooled_charges > 0)
    tolerance.objection = "some moving charges have no thermostat";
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
    constraints_ = 0;
    for (int index = 0; dynamics_ && index < modify->nfix; ++index)
      if (modify->fix[index]->dof_flag)
        constraints_ += static_cast<double>(modify->fix[index]->dof(0));
  }
  reviewed_step_ = update->ntimestep;
  return assess(scale);
}

} // namespace rbse2d_lammps
