#include "host/sites.h"

#include "host/text.h"

#include "angle.h"
#include "atom.h"
#include "bond.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cmath>

namespace rbse2d_lammps {

namespace {

template <class Value> Value tip4p_parameter(LAMMPS_NS::LAMMPS *lmp, const char *name) {
  int dimension = 0;
  const void *value = lmp->force->pair->extract(name, dimension);
  if (!value)
    lmp->error->all(FLERR, text("rbse2d: this TIP4P pair style does not provide '%s'; use "
                                "lj/cut/tip4p/long or tip4p/long",
                                name));
  return *static_cast<const Value *>(value);
}

/// As `find_hydrogen`, but -1 if this rank has none, or only one from another image of the box.
int bonded_hydrogen(LAMMPS_NS::LAMMPS *lmp, int oxygen, int offset) {
  LAMMPS_NS::Atom &atom = *lmp->atom;
  const int found = lmp->domain->closest_image(oxygen, atom.map(atom.tag[oxygen] + offset));
  if (found < 0) return -1;
  const double *from = atom.x[oxygen], *to = atom.x[found];
  return lmp->domain->minimum_image_check(to[0] - from[0], to[1] - from[1], 0) ? -1 : found;
}

/// Zeroed room for an output that is wanted. It is never null, even on a rank without atoms.
double *stand_in(const double *wanted, std::vector<double> &buffer, size_t length) {
  if (!wanted) return nullptr;
  buffer.assign(std::max<size_t>(length, 1), 0.0);
  return buffer.data();
}

} // namespace

WaterModel water_model(LAMMPS_NS::LAMMPS *lmp) {
  const LAMMPS_NS::Force &force = *lmp->force;
  if (!force.pair->tip4pflag) return {};

  const int bond = tip4p_parameter<int>(lmp, "typeB"), angle = tip4p_parameter<int>(lmp, "typeA");
  if (!force.bond || bond < 1 || bond > lmp->atom->nbondtypes || !force.bond->setflag ||
      !force.bond->setflag[bond] || !force.angle || angle < 1 || angle > lmp->atom->nangletypes ||
      !force.angle->setflag || !force.angle->setflag[angle])
    lmp->error->all(FLERR, text("rbse2d: TIP4P needs the water's shape; define a bond style and an "
                                "angle style, with coefficients for bond type %d and angle type %d",
                                bond, angle));
  const double to_midpoint =
      force.bond->equilibrium_distance(bond) * std::cos(force.angle->equilibrium_angle(angle) / 2);
  return {tip4p_parameter<int>(lmp, "typeO"), tip4p_parameter<int>(lmp, "typeH"),
          tip4p_parameter<double>(lmp, "qdist") / to_midpoint};
}

int find_hydrogen(LAMMPS_NS::LAMMPS *lmp, const WaterModel &model, int oxygen, int offset) {
  LAMMPS_NS::Atom &atom = *lmp->atom;
  const int found = atom.map(atom.tag[oxygen] + offset);
  if (found < 0 || atom.type[found] != model.hydrogen_type)
    lmp->error->one(FLERR, "rbse2d: TIP4P oxygen " + std::to_string(atom.tag[oxygen]) +
                               " lacks a hydrogen; number each water O, H, H with consecutive IDs, "
                               "and keep its atoms together");
  return lmp->domain->closest_image(oxygen, found);
}

void Sites::init(bool drop_z_forces) {
  drop_z_forces_ = drop_z_forces;
  waters_.clear();
  model_ = water_model(lmp);
}

rbse2d_system Sites::atoms() const {
  auto system = with_defaults<rbse2d_system>();
  system.count = static_cast<size_t>(atom->nlocal);
  system.positions = system.count ? atom->x[0] : nullptr;
  system.charges = atom->q;
  system.cell[0] = domain->xprd;
  system.cell[2] = domain->triclinic ? domain->xy : 0.0;
  system.cell[3] = domain->yprd;
  std::copy_n(domain->boxlo, 2, system.origin);
  system.step = static_cast<uint64_t>(update->ntimestep);
  return system;
}

rbse2d_system Sites::locate() {
  rbse2d_system system = atoms();
  if (!displaced()) return system;

  positions_.assign(system.positions, system.positions + 3 * system.count);
  waters_.clear();
  for (int oxygen = 0; oxygen < atom->nlocal; ++oxygen) {
    if (atom->type[oxygen] != model_.oxygen_type) continue;
    waters_.push_back(
        {oxygen, {find_hydrogen(lmp, model_, oxygen, 1), find_hydrogen(lmp, model_, oxygen, 2)}});
    displace(waters_.back(), &positions_[3 * static_cast<size_t>(oxygen)]);
  }
  system.positions = positions_.data();
  return system;
}

void Sites::displace(const Water &water, double *position) const {
  const double *first = atom->x[water.hydrogens[0]], *second = atom->x[water.hydrogens[1]];
  for (size_t axis = 0; axis < 3; ++axis)
    position[axis] += model_.shift * ((first[axis] + second[axis]) / 2 - position[axis]);
}

/// How far from the owned atoms, up to `cutoff`, LAMMPS has ghosts of all atoms.
double Sites::ghost_reach(double cutoff) const {
  // These send only some types or groups of atoms that far, or none to this partition.
  if (comm->mode != LAMMPS_NS::Comm::SINGLE || atom->firstgroupname ||
      in_family(update->integrate_style, {"verlet/split"}))
    return 0;
  const double listed = std::fmax(neighbor->cutneighmax, comm->cutghostuser);
  return listed >= cutoff + neighbor->skin ? cutoff : std::fmax(listed - neighbor->skin, 0);
}

/// The outermost ghosts lack hydrogens. They lose their charge: a TIP4P pair style asks for ghosts
/// far enough out that every molecule within the cutoff is whole.
void Sites::displace_ghosts() {
  const int owned = atom->nlocal, all = owned + atom->nghost;
  ghost_positions_.assign(atom->x[0] + 3 * owned, atom->x[0] + 3 * all);
  ghost_charges_.assign(atom->q + owned, atom->q + all);
  for (int oxygen = owned; oxygen < all; ++oxygen) {
    if (atom->type[oxygen] != model_.oxygen_type) continue;
    const Water water{oxygen, {bonded_hydrogen(lmp, oxygen, 1), bonded_hydrogen(lmp, oxygen, 2)}};
    const auto ghost = static_cast<size_t>(oxygen - owned);
    if (water.hydrogens[0] < 0 || water.hydrogens[1] < 0)
      ghost_charges_[ghost] = 0;
    else
      displace(water, &ghost_positions_[3 * ghost]);
  }
}

rbse2d_system Sites::with_ghosts(rbse2d_system system, double cutoff) {
  system.ghost_reach = ghost_reach(cutoff);
  if (system.ghost_reach == 0 || atom->nghost == 0) return system;
  system.ghost_count = static_cast<size_t>(atom->nghost);
  if (displaced()) displace_ghosts();
  system.ghost_positions = displaced() ? ghost_positions_.data() : atom->x[atom->nlocal];
  system.ghost_charges = displaced() ? ghost_charges_.data() : atom->q + atom->nlocal;
  return system;
}

void Sites::evaluate(Solver &solver, const rbse2d_system &system, const rbse2d_outputs &outputs,
                     double scale) {
  if (!displaced() && scale == 1 && !drop_z_forces_) return solver.compute(system, outputs);

  rbse2d_outputs at_sites = outputs;
  at_sites.forces = stand_in(outputs.forces, forces_, 3 * system.count);
  at_sites.energies = stand_in(outputs.energies, energies_, system.count);
  at_sites.virials = stand_in(outputs.virials, virials_, 6 * system.count);
  solver.compute(system, at_sites);

  if (drop_z_forces_)
    for (size_t entry = 2; entry < forces_.size(); entry += 3) forces_[entry] = 0;
  if (displaced() && in_family(update->integrate_style, {"respa"}))
    scatter_forces_to_owners(scale);
  else
    scatter(forces_, 3, scale, outputs.forces);
  scatter(energies_, 1, scale, outputs.energies);
  scatter(virials_, 6, scale, outputs.virials);
  if (outputs.energy) *outputs.energy *= scale;
  if (outputs.virial)
    for (int component = 0; component < 6; ++component) outputs.virial[component] *= scale;
}

void Sites::scatter(const std::vector<double> &values, size_t width, double scale,
                    double *atoms) const {
  if (!atoms) return;
  const size_t length = width * static_cast<size_t>(atom->nlocal);
  for (size_t entry = 0; entry < length; ++entry) atoms[entry] += scale * values[entry];
  for (const Water &water : waters_) {
    for (size_t component = 0; component < width; ++component) {
      const double moved = model_.shift * scale * values[width * water.oxygen + component];
      atoms[width * water.oxygen + component] -= moved;
      for (const int hydrogen : water.hydrogens) atoms[width * hydrogen + component] += moved / 2;
    }
  }
}

/// r-RESPA returns the forces on ghosts to their owners only on levels with pair or bonded terms,
/// and the kspace level may have none. So we return our own, and leave the ghosts as they were.
void Sites::scatter_forces_to_owners(double scale) {
  double *forces = atom->f[0];
  const size_t owned = 3 * static_cast<size_t>(atom->nlocal);
  const size_t of_ghosts = 3 * static_cast<size_t>(atom->nghost);
  saved_forces_.assign(forces + owned, forces + owned + of_ghosts);
  std::fill_n(forces + owned, of_ghosts, 0.0);
  scatter(forces_, 3, scale, forces);
  comm->reverse_comm();
  std::copy(saved_forces_.begin(), saved_forces_.end(), forces + owned);
}

double Sites::memory_usage() const {
  size_t bytes = waters_.capacity() * sizeof(Water);
  for (const auto *buffer : {&positions_, &forces_, &energies_, &virials_, &saved_forces_,
                             &ghost_positions_, &ghost_charges_})
    bytes += buffer->capacity() * sizeof(double);
  return static_cast<double>(bytes);
}

} // namespace rbse2d_lammps
