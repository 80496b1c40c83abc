#include "walls/explain.h"

#include "host/text.h"

#include "atom.h"

#include <cmath>

namespace rbse2d_lammps {

namespace {

/// The lowest ID of an atom whose position and charge are `faulty`, or MAXBIGINT.
template <class Test>
LAMMPS_NS::bigint lowest_id(LAMMPS_NS::LAMMPS *lmp, const rbse2d_system &system, Test faulty) {
  LAMMPS_NS::bigint lowest = MAXBIGINT;
  for (size_t site = 0; site < system.count; ++site)
    if (faulty(system.positions + 3 * site, system.charges[site]))
      lowest = std::min<LAMMPS_NS::bigint>(lowest, lmp->atom->tag[site]);
  MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_LMP_BIGINT, MPI_MIN, lmp->world);
  return lowest;
}

} // namespace

std::string explain_refusal(LAMMPS_NS::LAMMPS *lmp, int32_t status, const rbse2d_system &system,
                            const Surfaces &surfaces, std::array<double, 2> heights) {
  if (status == RBSE2D_ERROR_NET_CHARGE)
    return "atoms and walls have a net charge, which has no finite energy beside a dielectric "
           "wall; correct the charges, or let a wall cancel them with 'surface zlo POSITION "
           "neutral'";
  if (status != RBSE2D_ERROR_INVALID_INPUT) return "";
  const LAMMPS_NS::bigint lost = lowest_id(lmp, system, [](const double *position, double charge) {
    return !std::isfinite(position[0] + position[1] + position[2] + charge);
  });
  if (lost != MAXBIGINT)
    return text("the position or charge of atom %lld is not finite; look for overlapping atoms or "
                "too long a timestep",
                static_cast<long long>(lost));
  for (size_t face = 0; face < surfaces.size(); ++face) {
    if (!surfaces[face].reflects()) continue;
    const LAMMPS_NS::bigint id = lowest_id(lmp, system, [&](const double *position, double charge) {
      return charge != 0 &&
             (face == 0 ? position[2] <= heights[face] : position[2] >= heights[face]);
    });
    if (id != MAXBIGINT)
      return text("the charge of atom %lld is on or beyond the %s wall %s at z = %.8g; add a 'fix "
                  "wall' that keeps all charges off that plane, where their images attract or "
                  "repel them without bound",
                  static_cast<long long>(id), surfaces[face].is_metal() ? "metal" : "dielectric",
                  FACE_NAMES[face], heights[face]);
  }
  return "";
}

} // namespace rbse2d_lammps
