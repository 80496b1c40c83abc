// `compute rbse2d/surface`: the charge of each wall, which for a metal changes on every step.
#pragma once

#include "compute.h"

#include <array>

namespace rbse2d_lammps {

/// A global vector: the total charges of the walls zlo and zhi, or 0 where there is none.
class ComputeSurface : public LAMMPS_NS::Compute {
public:
  ComputeSurface(LAMMPS_NS::LAMMPS *lmp, int count, char **words);

  void init() override { read(); }
  void compute_vector() override;

private:
  void read();

  std::array<double, 2> charges_{};
};

} // namespace rbse2d_lammps
