// Which ghosts a rank pairs its atoms with.
#pragma once

#include "pointers.h"

#include <cstdint>
#include <vector>

namespace LAMMPS_NS {
class Pair;
}

namespace rbse2d_lammps {

/// A pair across a border shows on both sides of it. Ordering all images of all ranks, and taking
/// only the ghosts that come after this rank, counts it once. No coordinate is compared, so
/// rounding cannot lose or double a pair.
class Ghosts : protected LAMMPS_NS::Pointers {
public:
  explicit Ghosts(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Learns where each ghost comes from. It is collective. `style` must send one value per atom
  /// forward, by `pack` and `unpack`.
  void survey(LAMMPS_NS::Pair *style);
  /// For each ghost, whether this rank sums its pairs. It is never null.
  const uint8_t *sides() const { return sides_.data(); }

  int pack(int count, const int *indices, double *buffer, const int *image) const;
  void unpack(int count, int first, const double *buffer);

private:
  /// Each atom's place in the order: a whole number, made of its image and its owner's rank.
  std::vector<double> places_;
  std::vector<uint8_t> sides_;
};

} // namespace rbse2d_lammps
