#include "pair/ghosts.h"

#include "atom.h"
#include "comm.h"

#include <algorithm>

namespace rbse2d_lammps {

namespace {

/// More images along x than any cutoff reaches, so that a step along y outweighs them all.
constexpr double IMAGES_PER_ROW = 1 << 16;

} // namespace

void Ghosts::survey(LAMMPS_NS::Pair *style) {
  places_.assign(static_cast<size_t>(atom->nlocal + atom->nghost), comm->me);
#if RBSE2D_LAMMPS_VERSION >= 20220324
  comm->forward_comm(style);
#else
  comm->forward_comm_pair(style);
#endif
  sides_.resize(static_cast<size_t>(atom->nghost) + 1);
  std::transform(places_.begin() + atom->nlocal, places_.end(), sides_.begin(),
                 [own = comm->me](double place) { return place > own; });
}

/// `image` is null unless the atoms cross a periodic edge.
int Ghosts::pack(int count, const int *indices, double *buffer, const int *image) const {
  const double shift = image ? comm->nprocs * (image[0] + IMAGES_PER_ROW * image[1]) : 0;
  for (int entry = 0; entry < count; ++entry) buffer[entry] = places_[indices[entry]] + shift;
  return count;
}

void Ghosts::unpack(int count, int first, const double *buffer) {
  std::copy_n(buffer, count, places_.begin() + first);
}

} // namespace rbse2d_lammps
