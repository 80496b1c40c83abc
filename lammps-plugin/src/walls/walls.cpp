#include "walls/walls.h"

#include "host/in_use.h"
#include "host/text.h"
#include "walls/explain.h"
#include "walls/fix_history.h"
#include "walls/variables.h"

#include "domain.h"
#include "error.h"
#include "force.h"

namespace rbse2d_lammps {

void Walls::init() {
  history_ = FixWallHistory::open(lmp, *history_);
  if (history_->empty()) return FixWallHistory::close(lmp);
  history_->follow_commands(lmp, warn_);
  if (running_command(lmp) == "write_data" && history_->deformed())
    warn_("a data file holds nothing of the walls, which have changed with the box; to go on with "
          "the same walls, use write_restart");
}

void Walls::validate(const Surface &surface, size_t face) const {
  const char *name = FACE_NAMES[face];
  if (!surface.exists() && surface.patterned())
    error->all(FLERR, text("rbse2d: there is a pattern for %s but no wall; add 'surface %s "
                           "POSITION SIGMA', where SIGMA may be 0",
                           name, name));
  constexpr int FIXED_BOUNDARY = 1;
  if (surface.at_edge && domain->boundary[2][face] != FIXED_BOUNDARY)
    error->all(FLERR, text("rbse2d: 'surface %s EDGE' would follow the atoms, because that face "
                           "is shrink-wrapped; give the wall's position as a number",
                           name));
  if (!surface.variable.empty()) find_wall_variable(lmp, surface.variable);
  if (surface.reflects()) validate_reflection(surface, face);
}

void Walls::validate_reflection(const Surface &surface, size_t face) const {
  const auto require = [&](bool holds, const char *complaint) {
    if (!holds) error->all(FLERR, text("rbse2d: the wall %s %s", FACE_NAMES[face], complaint));
  };
  require(surface.exists(),
          "has a permittivity but no place; add its 'surface' keyword, where SIGMA may be 0");
  require(!surface.is_metal() || !surface.patterned(),
          "is a metal, which takes whatever charge it needs; repeat kspace_style without its "
          "surface/wave and surface/map");
  require(!surface.is_metal() || !surface.permittivity,
          "is both a metal and a dielectric; repeat kspace_style with only one of the two");
  for (const LAMMPS_NS::Fix *fix : fixes(lmp))
    require(!in_family(fix->style, {"electrode"}),
            "has images, which fix electrode would leave out; remove the fix, or use plain walls");
}

void Walls::take(const Surfaces &surfaces) {
  for (size_t face = 0; face < surfaces.size(); ++face) validate(surfaces[face], face);
  if (history_->empty() && !surfaces[0].exists() && !surfaces[1].exists()) return;
  if (history_->empty()) {
    history_ = FixWallHistory::open(lmp, *history_);
    history_->follow_commands(lmp, warn_);
  }
  history_->take(lmp, surfaces, surfaces_, warn_);
  surfaces_ = surfaces;
  evaluated_ = {};
  if (reflect() && surfaces[0].exists() && surfaces[1].exists() && height(0) >= height(1))
    error->all(FLERR, "rbse2d: the wall zlo is not below the wall zhi; put them in that order, "
                      "since a metal or dielectric lies beyond its wall");
}

double Walls::height(size_t face) const {
  if (!surfaces_[face].at_edge) return surfaces_[face].position;
  return face == 0 ? domain->boxlo[2] : domain->boxhi[2];
}

rbse2d_wall Walls::wall(size_t face) const {
  const Surface &surface = surfaces_[face];
  const double value = evaluated_[face].value_or(surface.value);
  auto wall = with_defaults<rbse2d_wall>();
  wall.z = height(face);
  wall.side = face == 0 ? RBSE2D_BELOW : RBSE2D_ABOVE;
  if (surface.is_metal()) {
    wall.kind = RBSE2D_WALL_METAL;
    // As fix electrode does, we convert volts by the factor that LAMMPS has for fields.
    wall.potential = force->qe2f * value;
    return wall;
  }
  if (surface.permittivity) {
    wall.kind = RBSE2D_WALL_DIELECTRIC;
    wall.permittivity = *surface.permittivity / force->dielectric;
  }
  // Until its variable has a value, a wall cancels the other charges, unless a metal does that.
  const bool unknown = !surface.variable.empty() && !evaluated_[face];
  wall.neutral =
      surface.kind == Surface::Kind::Neutral || (unknown && !surfaces_[1 - face].is_metal());
  // The library has one area for a wall's uniform density and its pattern.
  const double area = history_->uniform_area(face);
  wall.reference_area = surface.patterned() ? history_->pattern_area() : area;
  if (surface.has_density()) wall.sigma = value * (area / wall.reference_area);
  return wall;
}

void Walls::place(Solver &solver) const {
  size_t index = 0;
  for (size_t face = 0; face < surfaces_.size(); ++face)
    if (surfaces_[face].exists()) solver.set_wall(index++, wall(face));
}

void Walls::install(Solver &solver) const {
  solver.explain_with([this](int32_t status, const rbse2d_system &system) {
    return explain_refusal(lmp, status, system, surfaces_, {height(0), height(1)});
  });
  place(solver);
  size_t index = 0;
  for (const Surface &surface : surfaces_) {
    if (!surface.exists()) continue;
    for (const Wave &wave : surface.waves)
      solver.add_wave(index, wave.m1, wave.m2, wave.amplitude, wave.phase);
    for (const std::string &path : surface.map_files) solver.add_map(index, path);
    ++index;
  }
}

void Walls::follow(Solver &solver) {
  follow_box();
  for (size_t face = 0; face < surfaces_.size(); ++face)
    if (!surfaces_[face].variable.empty())
      evaluated_[face] = evaluate_wall_variable(lmp, surfaces_[face].variable);
  place(solver);
}

rbse2d_system Walls::unflipped(rbse2d_system system) const {
  system.cell[2] += history_->flips() * system.cell[0];
  return system;
}

void Walls::note_charges(const Solver &solver) {
  size_t index = 0;
  for (size_t face = 0; face < surfaces_.size(); ++face)
    charges_[face] = surfaces_[face].exists() ? solver.wall_charge(index++) : 0;
}

std::string Walls::describe_charge(size_t face) const {
  const Surface &surface = surfaces_[face];
  const bool fixed = surface.variable.empty();
  if (surface.is_metal())
    return "metal at the potential " +
           (fixed ? text("%.8g", surface.value) : "v_" + surface.variable);

  const double area = domain->xprd * domain->yprd, dilution = history_->uniform_area(face) / area;
  std::string words = "neutral";
  if (surface.kind == Surface::Kind::Charged)
    words = fixed ? text("charge per area = %.8g", dilution * surface.value)
                  : text("charge per area = %.8g v_", dilution) + surface.variable;
  if (surface.patterned())
    words += text(", plus %.8g times its pattern", history_->pattern_area() / area);
  if (surface.permittivity)
    words += text(", permittivity %.8g inside and %.8g beyond", force->dielectric,
                  *surface.permittivity);
  return words;
}

std::string Walls::describe(Solver &solver) const {
  std::string lines;
  for (size_t face = 0; face < surfaces_.size(); ++face) {
    if (!surfaces_[face].exists()) continue;
    lines += text("  wall %s at z = %.8g: ", FACE_NAMES[face], height(face)) +
             describe_charge(face) + "\n";
    for (const std::string &path : surfaces_[face].map_files)
      lines += "    map " + path + ": " + solver.describe_map(path) + "\n";
  }
  return lines;
}

} // namespace rbse2d_lammps
