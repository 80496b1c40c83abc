#include "batches/fix_rbse2d_bath.h"

#include "host/in_use.h"
#include "host/text.h"
#include "kspace/kspace_rbse2d.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "dihedral.h"
#include "error.h"
#include "force.h"
#include "improper.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cmath>

namespace rbse2d_lammps {

namespace {

/// The most by which one step may change the kinetic energy, as a share of it. A system that starts
/// from rest has less of it than one noisy sample may ask for.
constexpr double LARGEST_SHARE = 0.5;
/// Kinetic energies that differ by less than this share come from the same velocities. It leaves
/// room for RATTLE, which projects them anew in each set-up.
constexpr double SAME_VELOCITIES = 1e-6;

template <class Style> double energy_of(const Style *style) {
  return style ? style->energy : 0;
}

} // namespace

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

int FixRbse2dBath::setmask() {
  using namespace LAMMPS_NS::FixConst;
  return INITIAL_INTEGRATE | INITIAL_INTEGRATE_RESPA | END_OF_STEP;
}

/// The bath would undo the work of anything else that changes the energy.
void FixRbse2dBath::require_isolated_system() const {
  for (const Fix *fix : fixes(lmp)) {
    const Fix &other = *fix;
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

  constraint_fixes_ = 0;
  for (const Fix *fix : fixes(lmp)) constraint_fixes_ += fix->dof_flag != 0;
  // This compute is how a fix asks LAMMPS to tally the energy.
  potential_ = find_compute(lmp, "thermo_pe");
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

FixRbse2dBath::Energies FixRbse2dBath::measure() const {
  Energies sums{};
  for (int index = 0; index < atom->nlocal; ++index) {
    const double mass = atom->rmass ? atom->rmass[index] : atom->mass[atom->type[index]];
    const double *v = atom->v[index];
    const double energy = force->mvv2e * mass * (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) / 2;
    sums.kinetic += energy;
    if (atom->mask[index] & groupbit) sums.kinetic_of_group += energy;
  }
  sums.of_atoms = sums.kinetic + force->pair->eng_vdwl + force->pair->eng_coul +
                  energy_of(force->bond) + energy_of(force->angle) + energy_of(force->dihedral) +
                  energy_of(force->improper);
  MPI_Allreduce(MPI_IN_PLACE, &sums, sizeof sums / sizeof(double), MPI_DOUBLE, MPI_SUM, world);
  sums.of_atoms += kspace_->energy;
  return sums;
}

/// Walls and fields belong to the conserved energy, with or without `fix_modify energy yes`.
double FixRbse2dBath::energy_of_fixes() const {
  double total = 0;
  for (Fix *fix : fixes(lmp))
    if (fix->energy_global_flag) total += fix->compute_scalar();
  return total;
}

/// New velocities or constraints make a fresh start, whose H0 waits until SHAKE has taken its part
/// of the kinetic energy.
void FixRbse2dBath::setup(int) {
  potential_->addstep(update->ntimestep + 1);
  target_.reset();
  resumed_energy_.reset();
  excess_due_ = true;
  if (!ending_ || ending_->constraint_fixes != constraint_fixes_) return;
  const Energies now = measure();
  if (std::fabs(now.kinetic - ending_->kinetic) <= SAME_VELOCITIES * now.kinetic)
    resumed_energy_ = now.of_atoms - kspace_->energy_noise();
}

/// Only now do the fixes that were defined after this one have their energies of the set-up.
void FixRbse2dBath::initial_integrate(int) {
  if (resumed_energy_) target_ = *resumed_energy_ + energy_of_fixes() - excess_;
  resumed_energy_.reset();
}

/// The exact sum is spared after `run pre no`. The excess is steady, so an older one serves.
void FixRbse2dBath::post_run() {
  if (update->whichflag != 1 || !target_ || !excess_due_) return;
  excess_ = ending_->total - kspace_->energy_noise() - *target_;
  excess_due_ = false;
}

void FixRbse2dBath::end_of_step() {
  const Energies now = measure();
  const double total = now.of_atoms + energy_of_fixes();
  potential_->addstep(update->ntimestep + 1);
  if (!target_) target_ = total - kspace_->energy_noise();
  const double largest = LARGEST_SHARE * now.kinetic_of_group;
  const double gain =
      std::clamp((*target_ - total) * update->dt / relaxation_time_, -largest, largest);
  removed_ -= gain;
  ending_ = {total + gain, now.kinetic + gain, constraint_fixes_};
  if (gain == 0) return;
  const double factor = std::sqrt(1 + gain / now.kinetic_of_group);
  for (int index = 0; index < atom->nlocal; ++index)
    if (atom->mask[index] & groupbit)
      for (int axis = 0; axis < 3; ++axis) atom->v[index][axis] *= factor;
}

} // namespace rbse2d_lammps
