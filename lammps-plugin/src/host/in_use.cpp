#include "host/in_use.h"

#include "force.h"
#include "input.h"
#include "modify.h"

namespace rbse2d_lammps {

using LAMMPS_NS::Compute;
using LAMMPS_NS::Fix;

namespace {

// New versions of LAMMPS have only the accessors, and old ones only the arrays. Where both exist,
// the last argument makes the accessor the better match.
template <class Modify> auto fix_list(Modify &modify, int) -> decltype(modify.get_fix_list()) {
  return modify.get_fix_list();
}
template <class Modify> std::vector<Fix *> fix_list(Modify &modify, long) {
  return {modify.fix, modify.fix + modify.nfix};
}
template <class Modify>
auto compute_list(Modify &modify, int) -> decltype(modify.get_compute_list()) {
  return modify.get_compute_list();
}
template <class Modify> std::vector<Compute *> compute_list(Modify &modify, long) {
  return {modify.compute, modify.compute + modify.ncompute};
}

/// Older versions of LAMMPS keep the command's name protected.
struct OpenInput : LAMMPS_NS::Input {
  static const char *command_of(const Input &script) { return script.*(&OpenInput::command); }
};

} // namespace

std::vector<Fix *> fixes(LAMMPS_NS::LAMMPS *lmp) {
  return fix_list(*lmp->modify, 0);
}

std::vector<Compute *> computes(LAMMPS_NS::LAMMPS *lmp) {
  return compute_list(*lmp->modify, 0);
}

Compute *find_compute(LAMMPS_NS::LAMMPS *lmp, const std::string &id) {
  for (Compute *compute : computes(lmp))
    if (id == compute->id) return compute;
  return nullptr;
}

std::vector<LAMMPS_NS::Pair *> pair_styles_like(LAMMPS_NS::LAMMPS *lmp,
                                                const std::string &pattern) {
  std::vector<LAMMPS_NS::Pair *> found;
  for (int number = 1;; ++number) {
    // Beyond the last match, LAMMPS gives nothing, or its only match again.
    LAMMPS_NS::Pair *style = lmp->force->pair_match(pattern, 0, number);
    if (!style || (!found.empty() && style == found.back())) return found;
    found.push_back(style);
  }
}

std::string running_command(LAMMPS_NS::LAMMPS *lmp) {
  const char *name = OpenInput::command_of(*lmp->input);
  return name ? name : "";
}

} // namespace rbse2d_lammps
