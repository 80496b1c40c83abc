// The factories of both styles, for the plugin's entry point and for hosts without PLUGIN.
#pragma once

#include "batches/fix_rbse2d_bath.h"
#include "host/text.h"
#include "kspace/kspace_rbse2d.h"

#include "error.h"
#include "force.h"
#include "library.h"
#include "modify.h"

namespace rbse2d_lammps {

constexpr const char *KSPACE_NAME = "rbse2d";
constexpr const char *BATH_NAME = "rbse2d/bath";

/// Asks through the C interface, which does not depend on the layout of LAMMPS' classes.
inline bool built_for(LAMMPS_NS::LAMMPS *lmp) {
  return lammps_version(lmp) == RBSE2D_LAMMPS_VERSION;
}

/// LAMMPS loads a plugin of any version, and would then call it with the wrong class layouts.
/// We refuse on first use and not on loading, so that a stale plugin spares other scripts.
inline void require_same_version(LAMMPS_NS::LAMMPS *lmp) {
  if (built_for(lmp)) return;
  lmp->error->all(FLERR, text("The rbse2d plugin was built for LAMMPS version %d, but this is "
                              "version %d; rebuild the plugin against this LAMMPS",
                              RBSE2D_LAMMPS_VERSION, lammps_version(lmp)));
}

inline LAMMPS_NS::KSpace *create_kspace(LAMMPS_NS::LAMMPS *lmp) {
  require_same_version(lmp);
  return new KSpaceRbse2d(lmp);
}

inline LAMMPS_NS::Fix *create_bath(LAMMPS_NS::LAMMPS *lmp, int count, char **words) {
  require_same_version(lmp);
  return new FixRbse2dBath(lmp, count, words);
}

/// Adds both styles to a LAMMPS without the PLUGIN package. `clear` forgets them again.
/// It is a template so that the plugin still compiles where LAMMPS has dropped these maps.
template <class Host> void register_styles(Host *lmp) {
  (*lmp->force->kspace_map)[KSPACE_NAME] = &create_kspace;
  (*lmp->modify->fix_map)[BATH_NAME] = &create_bath;
}

} // namespace rbse2d_lammps
