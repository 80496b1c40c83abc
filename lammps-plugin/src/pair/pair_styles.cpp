#include "pair/pair_styles.h"

namespace rbse2d_lammps {

std::vector<PairStyle> pair_styles() {
  return {};
}

} // namespace rbse2d_lammps
