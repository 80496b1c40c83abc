#include "walls/walls.h"

#include "host/text.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <cmath>

namespace rbse2d_lammps {

namespace {

/// The ratio if it is a whole number, and otherwise 0.
double whole_ratio(double now, double before) {
  const double ratio = now / before;
  return std::fabs(ratio - std::round(ratio)) < 1e-9 ? std::round(ratio) : 0;
}

} // namespace

Walls::Box Walls::current_box() const {
  return {domain->xprd, domain->yprd, domain->triclinic ? domain->xy : 0.0,
          static_cast<double>(atom->natoms)};
}

int Walls::find_variable(const std::string &name) const {
  const int index = input->variable->find(name.c_str());
  if (index < 0)
    error->all(FLERR, "rbse2d: the surface charge v_" + name +
                          " does not exist; define it with 'variable " + name + " equal ...'");
  if (!input->variable->equalstyle(index))
    error->all(FLERR, "rbse2d: the surface charge v_" + name +
                          " is not one number; use an equal-style variable");
  return index;
}

void Walls::validate(const Surface &surface, size_t face) const {
  const char *name = FACE_NAMES[face];
  if (surface.revision == 0 && surface.patterned())
    error->all(FLERR, text("rbse2d: there is a pattern for %s but no wall; add 'surface %s "
                           "POSITION SIGMA', where SIGMA may be 0",
                           name, name));
  constexpr int FIXED_BOUNDARY = 1;
  if (surface.at_edge && domain->boundary[2][face] != FIXED_BOUNDARY)
    error->all(FLERR, text("rbse2d: 'surface %s EDGE' would follow the atoms, because that face "
                           "is shrink-wrapped; give the wall's position as a number",
                           name));
  if (!surface.variable.empty()) find_variable(surface.variable);
}

void Walls::init(const std::array<Surface, 2> &surfaces) {
  for (size_t face = 0; face < walls_.size(); ++face) {
    validate(surfaces[face], face);
    Wall &wall = walls_[face];
    if (wall.surface.revision != surfaces[face].revision) wall.reference_area = 0;
    wall.surface = surfaces[face];
  }
  if (walls_[0].reference_area == 0 && walls_[1].reference_area == 0) flips_ = 0;
  follow_replicate();
  box_ = current_box();
}

/// `replicate` copies the ions, so it must copy the walls' charge where a stretch conserves it.
/// LAMMPS does not announce it, but only it multiplies both edges and the atoms by whole numbers.
void Walls::follow_replicate() {
  const Box now = current_box();
  const double copies =
      whole_ratio(now.length_x, box_.length_x) * whole_ratio(now.length_y, box_.length_y);
  if (copies < 2 || whole_ratio(now.atoms, box_.atoms * copies) < 1) return;
  for (Wall &wall : walls_) {
    if (wall.reference_area > 0 && wall.surface.patterned())
      error->all(FLERR, "rbse2d: the box was replicated under a patterned wall; repeat the "
                        "kspace_style command with the pattern of the larger box");
    wall.reference_area *= copies;
  }
}

void Walls::place(Solver &solver) const {
  size_t index = 0;
  for (size_t face = 0; face < walls_.size(); ++face) {
    const Surface &surface = walls_[face].surface;
    if (surface.revision == 0) continue;
    const double edge = face == 0 ? domain->boxlo[2] : domain->boxhi[2];
    auto wall = with_defaults<rbse2d_wall>();
    wall.z = surface.at_edge ? edge : surface.position;
    wall.sigma = surface.sigma;
    wall.reference_area = walls_[face].reference_area;
    wall.neutral = surface.neutral;
    solver.set_wall(index++, wall);
  }
}

void Walls::install(Solver &solver) const {
  place(solver);
  size_t index = 0;
  for (const Wall &wall : walls_) {
    if (wall.surface.revision == 0) continue;
    for (const Wave &wave : wall.surface.waves)
      solver.add_wave(index, wave.m1, wave.m2, wave.amplitude, wave.phase);
    for (const std::string &path : wall.surface.map_files) solver.add_map(index, path);
    ++index;
  }
}

/// Only a step may do this: in `init` the computes that a variable uses are not ready.
void Walls::read_variables() {
  for (Wall &wall : walls_) {
    const std::string &name = wall.surface.variable;
    if (name.empty()) continue;
    modify->clearstep_compute();
    wall.surface.sigma = input->variable->compute_equal(find_variable(name));
    modify->addstep_compute(update->ntimestep + 1);
    if (!std::isfinite(wall.surface.sigma))
      error->all(FLERR, "rbse2d: the surface charge v_" + name +
                            " is not finite; correct the variable's formula");
  }
}

void Walls::follow(Solver &solver) {
  const Box now = current_box();
  flips_ += std::round((box_.tilt - now.tilt) / now.length_x);
  box_ = now;
  for (Wall &wall : walls_)
    if (wall.surface.revision > 0 && wall.reference_area == 0)
      wall.reference_area = now.length_x * now.length_y;
  read_variables();
  place(solver);
}

rbse2d_system Walls::unflipped(rbse2d_system system) const {
  if (walls_[0].surface.patterned() || walls_[1].surface.patterned())
    system.cell[2] += flips_ * system.cell[0];
  return system;
}

} // namespace rbse2d_lammps
