#include "electrode/styles.h"

namespace rbse2d_lammps {

KSpaceRbse2d *new_kspace_with_electrodes(LAMMPS_NS::LAMMPS *lmp) {
  return new KSpaceRbse2d(lmp);
}

} // namespace rbse2d_lammps
