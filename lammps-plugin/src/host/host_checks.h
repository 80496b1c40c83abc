// What the style needs of the box, the atoms, the pair style and the fixes.
#pragma once

#include "host/in_use.h"

namespace rbse2d_lammps {

/// Refuses all but a slab: periodic in x and y, open in z, tilted in xy at most.
void require_slab(LAMMPS_NS::LAMMPS *lmp);

/// Refuses all but point charges whose pair style sums erfc(alpha r) / r, and returns its cutoff.
double require_ewald_pair_style(LAMMPS_NS::LAMMPS *lmp);

/// Refuses the fixes and run styles that need more of a kspace style than this one offers.
void require_supported_fixes(LAMMPS_NS::LAMMPS *lmp);

/// Whether a fix takes differences of energies, as Monte Carlo does.
bool compares_energies(const LAMMPS_NS::Fix &fix);

/// Whether the script has written erfc(G r) / r out, as a table or a formula, with a G of its own.
bool pair_style_has_own_splitting(LAMMPS_NS::LAMMPS *lmp);

/// The rough RMS force error of the pair style's own erfc: its table, or its polynomial.
/// `squared_charges` is the sum of q^2 times the Coulomb constant.
double pair_style_error(LAMMPS_NS::LAMMPS *lmp, double squared_charges, double cutoff);

} // namespace rbse2d_lammps
