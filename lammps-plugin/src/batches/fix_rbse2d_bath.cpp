#include "batches/fix_rbse2d_bath.h"

#include "host/text.h"
#include "kspace/kspace_rbse2d.h"

#include "atom.h"
#include "error.h"
#include "force.h"
#include "modify.h"
#include "update.h"

#include <algorithm>
#include <cmath>

namespace rbse2d_lammps {

FixRbse2dBath::FixRbse2dBath(LAMMPS_NS::LAMMPS *lmp, int count, char **words)
    : Fix(lmp, count, words) {
  Words arguments(error, count - 3, words + 3);
  arguments.expect("fix ID GROUP rbse2d/bath GAMMA");
  relaxation_time_ = arguments.positive_number();
  if (!arguments.finished()) arguments.refuse("'" + arguments.word() + "' is one word too many");
  nevery = 1;
  scalar_flag = 1;
  global_freq = 1;
  extscalar = 1;
  ecouple_flag = 1;
}

/// The bath would undo the work of anything else that changes the energy.
void FixRbse2dBath::require_isolated_system() const {
  for (int index = 0; index < modify->nfix; ++index) {
    const Fix &other = *modify->fix[index];
    if (&other == this) continue;
    const std::string name = other.style;
    const bool plain = name == "nve" || name == "nve/omp";
    if (is_thermostat(other) || (other.box_change & (BOX_CHANGE_SIZE | BOX_CHANGE_SHAPE)) ||
        (other.time_integrate && !plain))
      error->all(FLERR, "fix rbse2d/bath cannot run with fix " + name +
                            "; it needs plain 'fix nve' in a fixed box, so remove one of the two");
  }
}

void FixRbse2dBath::init() {
  kspace_ = dynamic_cast<KSpaceRbse2d *>(force->kspace);
  if (!kspace_) error->all(FLERR, "fix rbse2d/bath needs kspace_style rbse2d; use it or unfix");

  potential_ = nullptr;
  for (int index = 0; index < modify->ncompute; ++index)
    if (std::string(modify->compute[index]->id) == "thermo_pe") potential_ = modify->compute[index];
  if (!potential_)
    error->all(FLERR, "fix rbse2d/bath needs the compute thermo_pe; restore it with 'compute "
                      "thermo_pe all pe'");
  if (update->whichflag != 1) return;
  if (relaxation_time_ < update->dt)
    error->all(FLERR, text("fix rbse2d/bath has a relaxation time of %g, below the timestep; "
                           "give a time of 10 to 100 steps, such as %g",
                           relaxation_time_, 100 * update->dt));
  require_isolated_system();
}

FixRbse2dBath::Energies FixRbse2dBath::measure() {
  double kinetic[2] = {}; // of all atoms, and of the group
  for (int index = 0; index < atom->nlocal; ++index) {
    const double mass = atom->rmass ? atom->rmass[index] : atom->mass[atom->type[index]];
    const double *v = atom->v[index];
    const double energy = force->mvv2e * mass * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) / 2;
    kinetic[0] += energy;
    if (atom->mask[index] & groupbit) kinetic[1] += energy;
  }
  MPI_Allreduce(MPI_IN_PLACE, kinetic, 2, MPI_DOUBLE, MPI_SUM, world);

  double total = kinetic[0] + potential_->compute_scalar();
  // Walls and fields belong to the conserved energy, with or without `fix_modify energy yes`.
  for (int index = 0; index < modify->nfix; ++index) {
    Fix &other = *modify->fix[index];
    if (other.energy_global_flag && !other.thermo_energy) total += other.compute_scalar();
  }
  return {total, kinetic[1]};
}

/// H0 must wait for the first step: fixes defined after this one have no energy yet.
void FixRbse2dBath::setup(int) {
  target_.reset();
  potential_->addstep(update->ntimestep + 1);
}

void FixRbse2dBath::end_of_step() {
  const Energies now = measure();
  potential_->addstep(update->ntimestep + 1);
  if (!target_) target_ = now.total - kspace_->energy_noise();
  if (now.kinetic_of_group <= 0) return;
  // A system that starts from rest has less kinetic energy than one noisy sample may ask for.
  const double share = std::clamp(
      (*target_ - now.total) * update->dt / relaxation_time_ / now.kinetic_of_group, -0.5, 0.5);
  removed_ -= share * now.kinetic_of_group;
  const double factor = std::sqrt(1 + share);
  for (int index = 0; index < atom->nlocal; ++index)
    if (atom->mask[index] & groupbit)
      for (int axis = 0; axis < 3; ++axis) atom->v[index][axis] *= factor;
}

} // namespace rbse2d_lammps
