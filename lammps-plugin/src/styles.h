// The names and factories of all styles, for the plugin's entry point and for hosts without PLUGIN.
#pragma once

#include "compute.h"
#include "fix.h"
#include "force.h"
#include "kspace.h"
#include "modify.h"
#include "pair/pair_styles.h"

#include <vector>

namespace rbse2d_lammps {

/// The strings are static. The factory checks LAMMPS' version.
template <class Base, class... Arguments> struct Style {
  const char *name;
  Base *(*create)(LAMMPS_NS::LAMMPS *, Arguments...);
};

std::vector<Style<LAMMPS_NS::KSpace>> kspace_styles();
std::vector<Style<LAMMPS_NS::Fix, int, char **>> fix_styles();
std::vector<Style<LAMMPS_NS::Compute, int, char **>> compute_styles();

/// Asks through the C interface, which does not depend on the layout of LAMMPS' classes.
bool built_for(LAMMPS_NS::LAMMPS *lmp);

/// LAMMPS loads a plugin of any version, and would then call it with the wrong class layouts.
/// We refuse on first use and not on loading, so that a stale plugin spares other scripts.
void require_same_version(LAMMPS_NS::LAMMPS *lmp);

/// Adds the styles to a LAMMPS without the PLUGIN package. `clear` forgets them again.
/// It is a template so that the plugin still compiles where LAMMPS has dropped these maps.
template <class Host> void register_styles(Host *lmp) {
  for (const auto &style : kspace_styles()) (*lmp->force->kspace_map)[style.name] = style.create;
  for (const auto &style : pair_styles()) (*lmp->force->pair_map)[style.name] = style.create;
  for (const auto &style : fix_styles()) (*lmp->modify->fix_map)[style.name] = style.create;
  for (const auto &style : compute_styles()) (*lmp->modify->compute_map)[style.name] = style.create;
}

} // namespace rbse2d_lammps
