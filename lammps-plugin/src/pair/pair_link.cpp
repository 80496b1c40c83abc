#include "pair/pair_link.h"

namespace rbse2d_lammps {

PairLink::PairLink(LAMMPS_NS::LAMMPS *) {}

void PairLink::hand_over(double, double, int) const {}

} // namespace rbse2d_lammps
