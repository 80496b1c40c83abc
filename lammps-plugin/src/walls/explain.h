// The library's refusals of a step, in a script's terms: atom IDs, faces and commands.
#pragma once

#include "kspace/settings.h"

#include "lammps.h"

namespace rbse2d_lammps {

/// The message for a failed step, or "" if the library's own will do.
/// Collective.
std::string explain_refusal(LAMMPS_NS::LAMMPS *lmp, int32_t status, const rbse2d_system &system,
                            const Surfaces &surfaces, std::array<double, 2> heights);

} // namespace rbse2d_lammps
