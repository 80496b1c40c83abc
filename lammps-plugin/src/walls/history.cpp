#include "walls/history.h"

#include "host/text.h"

#include "atom.h"
#include "domain.h"
#include "error.h"

#include <cmath>

namespace rbse2d_lammps {

namespace {

/// Lengths that differ by less than this share are the same: far above the rounding of a box's
/// edges, and far below any strain that changes a force.
constexpr double SAME_LENGTH = 1e-9;

bool same(double first, double second, double scale) {
  return std::fabs(first - second) <= SAME_LENGTH * scale;
}

/// The ratio if it is a whole number, and otherwise 0.
double whole_ratio(double now, double before) {
  const double whole = std::round(now / before);
  return same(now, whole * before, now) ? whole : 0;
}

/// LAMMPS does not announce `replicate`, but that command alone moves the atoms to a new store,
/// which lacks the custom properties of the old one. So we leave one there, and see if it is gone.
bool atoms_are_new(LAMMPS_NS::Atom &atom) {
  constexpr const char *MARK = "rbse2d_seen";
  int kind = 0, columns = 0;
  if (atom.find_custom(MARK, kind, columns) >= 0) return false;
  atom.add_custom(MARK, 0, 0);
  return true;
}

/// FNV-1a, which unlike std::hash is the same in every build that reads a restart file.
uint64_t key_of(const std::string &words) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char letter : words) hash = (hash ^ letter) * 0x100000001b3;
  return words.empty() ? 0 : hash;
}

uint64_t uniform_key(const Surface &surface) {
  if (!surface.exists()) return 0;
  return key_of(text("%d %a ", static_cast<int>(surface.kind), surface.value) + surface.variable);
}

uint64_t pattern_key(const Surfaces &surfaces) {
  std::string words;
  for (size_t face = 0; face < surfaces.size(); ++face) {
    for (const Wave &wave : surfaces[face].waves)
      words += text("%zu %d %d %a %a ", face, wave.m1, wave.m2, wave.amplitude, wave.phase);
    for (const std::string &path : surfaces[face].map_files) words += text("%zu ", face) + path;
  }
  return key_of(words);
}

} // namespace

WallHistory::Box WallHistory::box_of(LAMMPS_NS::LAMMPS *lmp) {
  const LAMMPS_NS::Domain &box = *lmp->domain;
  return {box.xprd, box.yprd, box.triclinic ? box.xy : 0.0};
}

void WallHistory::follow_step(LAMMPS_NS::LAMMPS *lmp) {
  const Box now = box_of(lmp);
  if (patterns_.key) flips_ += std::round(box_.tilt / box_.length_x - now.tilt / now.length_x);
  box_ = now;
}

void WallHistory::follow_commands(LAMMPS_NS::LAMMPS *lmp, const Warn &warn) {
  const Box now = box_of(lmp);
  const bool replicated = atoms_are_new(*lmp->atom);
  if (replicated && !empty()) {
    double copies =
        whole_ratio(now.length_x, box_.length_x) * whole_ratio(now.length_y, box_.length_y);
    const bool same_box = copies == 1 && same(now.tilt, box_.tilt, now.length_x);
    // After read_restart the atoms are new anyway, so a larger box may be a stretch or a copy.
    if (restored_ && !same_box) copies = 0;
    for (Part &part : uniform_) part.area *= copies;
    if (!same_box) patterns_.area = 0;
  } else if (patterns_.key && std::round(box_.tilt / box_.length_x - now.tilt / now.length_x)) {
    warn(
        "a command has changed the xy tilt by over half the box, and the walls' pattern is "
        "sheared with it; if that was a flip, repeat kspace_style with the pattern of the new box");
  }
  box_ = now;
}

bool WallHistory::deformed(const Part &part) const {
  const bool flipped = &part == &patterns_ && flips_ != 0;
  return part.stretches && (flipped || !same(part.area, box_.area(), box_.area()));
}

bool WallHistory::deformed() const {
  return deformed(uniform_[0]) || deformed(uniform_[1]) || deformed(patterns_);
}

bool WallHistory::resumes(const Part &part, uint64_t key) const {
  return restored_ && key == part.key && part.area > 0;
}

void WallHistory::take_uniform(size_t face, const Surface &given, const Warn &warn) {
  Part &part = uniform_[face];
  const uint64_t key = uniform_key(given);
  const std::string name = FACE_NAMES[face];
  if (resumes(part, key)) {
    if (!given.variable.empty() && deformed(part))
      warn("the wall " + name + " goes on as in the restart file, where v_" + given.variable +
           text(" holds at an area of %.8g", part.area) +
           "; rename the variable if it is meant for the present area");
    return;
  }
  if (restored_ && part.key && !key)
    warn("the restart file was written with a wall at " + name +
         ", and this run has none; repeat the surface keywords to keep it");
  if (key == part.key && deformed(part))
    warn("the box has changed since the wall " + name + " got this same density, which now holds " +
         "for the present area" +
         (part.area > 0 ? text(" and changes its charge; to keep that, multiply it by %.10g",
                               part.area / box_.area())
                        : "; check that this is the charge that you mean"));
  part = {key, box_.area(), given.has_density()};
}

void WallHistory::take_patterns(const Surfaces &given, const Surfaces &before, const Warn &warn) {
  const uint64_t key = pattern_key(given), key_before = pattern_key(before);
  if (key_before) {
    if (key != key_before && deformed(patterns_))
      warn("the new wave or map joins the walls' pattern, so it holds for the box in which that "
           "was given; repeat kspace_style to give the whole pattern for the present box");
    patterns_.key = key;
    return;
  }
  if (resumes(patterns_, key)) return;
  if (restored_ && patterns_.key && !key)
    warn("the restart file was written with a patterned wall, and this run has none; repeat the "
         "surface/wave and surface/map keywords to keep it");
  if (key == patterns_.key && deformed(patterns_))
    warn("the box has changed since the walls got this same pattern, which now holds for the "
         "present area and edges and so has jumped; to keep a pattern, use kspace_modify in "
         "place of a new kspace_style");
  patterns_ = {key, box_.area(), key != 0};
  flips_ = 0;
}

void WallHistory::take(LAMMPS_NS::LAMMPS *lmp, const Surfaces &given, const Surfaces &before,
                       const Warn &warn) {
  box_ = box_of(lmp);
  for (size_t face = 0; face < given.size(); ++face)
    if (!given[face].exists() || given[face].revision != before[face].revision)
      take_uniform(face, given[face], warn);
  take_patterns(given, before, warn);
  restored_ = false;

  if (patterns_.stretches && patterns_.area == 0)
    lmp->error->all(FLERR, "rbse2d: the box was replicated under a patterned wall; repeat the "
                           "kspace_style command with the pattern of the larger box");
  for (size_t face = 0; face < given.size(); ++face)
    if (uniform_[face].stretches && uniform_[face].area == 0)
      lmp->error->all(FLERR,
                      text("rbse2d: the box was both replicated and stretched, so the charge "
                           "of the wall %s is unknown; repeat its surface keyword, or put "
                           "'run 0' between the two commands",
                           FACE_NAMES[face]));
}

} // namespace rbse2d_lammps
