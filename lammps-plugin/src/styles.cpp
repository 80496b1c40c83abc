#include "styles.h"

#include "batches/fix_rbse2d_bath.h"
#include "electrode/styles.h"
#include "host/text.h"
#include "walls/compute_surface.h"
#include "walls/fix_history.h"

#include "error.h"
#include "library.h"

namespace rbse2d_lammps {

using LAMMPS_NS::Compute;
using LAMMPS_NS::Fix;
using LAMMPS_NS::KSpace;
using LAMMPS_NS::LAMMPS;

namespace {

KSpace *create_kspace(LAMMPS *lmp) {
  require_same_version(lmp);
  return new_kspace_with_electrodes(lmp);
}

template <class Base, class Derived> Base *create(LAMMPS *lmp, int count, char **words) {
  require_same_version(lmp);
  return new Derived(lmp, count, words);
}

template <Fix *(*Factory)(LAMMPS *, int, char **)>
Fix *checked(LAMMPS *lmp, int count, char **words) {
  require_same_version(lmp);
  return Factory(lmp, count, words);
}

} // namespace

bool built_for(LAMMPS *lmp) {
  return lammps_version(lmp) == RBSE2D_LAMMPS_VERSION;
}

void require_same_version(LAMMPS *lmp) {
  if (built_for(lmp)) return;
  lmp->error->all(FLERR, text("The rbse2d plugin was built for LAMMPS version %d, but this is "
                              "version %d; rebuild the plugin against this LAMMPS",
                              RBSE2D_LAMMPS_VERSION, lammps_version(lmp)));
}

/// One class has all the names: those that `pppm` has, and those that `-sf rbse2d` looks for.
std::vector<Style<KSpace>> kspace_styles() {
  std::vector<Style<KSpace>> styles;
  for (const char *name : {"rbse2d", "rbse2d/tip4p", "rbse2d/cg", "rbse2d/omp", "rbse2d/tip4p/omp",
                           "rbse2d/cg/omp", "pppm/rbse2d", "pppm/tip4p/rbse2d", "pppm/cg/rbse2d",
                           "ewald/rbse2d", "pppm/electrode/rbse2d", "ewald/electrode/rbse2d"})
    styles.push_back({name, &create_kspace});
  return styles;
}

std::vector<Style<Fix, int, char **>> fix_styles() {
  return {{"rbse2d/bath", &create<Fix, FixRbse2dBath>},
          {"electrode/conp/rbse2d", &checked<new_electrode_fix>},
          {"electrode/conq/rbse2d", &checked<new_electrode_fix>},
          {"electrode/thermo/rbse2d", &checked<new_electrode_fix>},
          {FixWallHistory::STYLE, &create<Fix, FixWallHistory>}};
}

std::vector<Style<Compute, int, char **>> compute_styles() {
  return {{"rbse2d/surface", &create<Compute, ComputeSurface>}};
}

} // namespace rbse2d_lammps
