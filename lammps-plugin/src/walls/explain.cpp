#include "walls/explain.h"

#include "host/text.h"

#include "atom.h"

namespace rbse2d_lammps {

namespace {

/// The lowest ID of a charge that is not on the inner side of a face's wall, or MAXBIGINT.
LAMMPS_NS::bigint lowest_outside(LAMMPS_NS::LAMMPS *lmp, const rbse2d_system &system, size_t face,
                                 double height) {
  LAMMPS_NS::bigint lowest = MAXBIGINT;
  for (size_t site = 0; site < system.count; ++site) {
    const double z = system.positions[3 * site + 2];
    if (system.charges[site] != 0 && (face == 0 ? z <= height : z >= height))
      lowest = std::min<LAMMPS_NS::bigint>(lowest, lmp->atom->tag[site]);
  }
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
  for (size_t face = 0; face < surfaces.size(); ++face) {
    if (!surfaces[face].reflects()) continue;
    const LAMMPS_NS::bigint id = lowest_outside(lmp, system, face, heights[face]);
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
