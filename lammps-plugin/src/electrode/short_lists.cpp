#include "electrode/short_lists.h"

#include "electrode/interface.h"

#include "atom.h"
#include "neigh_list.h"
#include "neighbor.h"

#include <algorithm>
#include <cmath>

namespace rbse2d_lammps {

#if RBSE2D_ELECTRODE_KNOWN
namespace {

using LAMMPS_NS::NeighList;

bool stands_alone(const LAMMPS_NS::Neighbor &neighbor, const NeighList *list) {
  const auto derives = [&](const NeighList *other) {
    return other->listcopy == list || other->listskip == list || other->listfull == list;
  };
  return !list->occasional && (!list->copy || list->trim) && !list->kokkos &&
         std::none_of(neighbor.lists, neighbor.lists + neighbor.nlist, derives);
}

/// `limits` has the squared distance for a pair with none, one and two atoms in the group.
void shorten(NeighList &list, const LAMMPS_NS::Atom &atom, int group_bit, const double *limits) {
  const auto marked = [&](int i) { return (atom.mask[i] & group_bit) != 0 ? 1 : 0; };
  for (int place = 0; place < list.inum; ++place) {
    const int i = list.ilist[place];
    const double *ours = atom.x[i], *our_limits = limits + marked(i);
    int *neighbours = list.firstneigh[i], kept = 0;
    for (int entry = 0; entry < list.numneigh[i]; ++entry) {
      const int j = neighbours[entry] & NEIGHMASK;
      const double *theirs = atom.x[j];
      const double x = ours[0] - theirs[0], y = ours[1] - theirs[1], z = ours[2] - theirs[2];
      neighbours[kept] = neighbours[entry];
      kept += x * x + y * y + z * z < our_limits[marked(j)];
    }
    list.numneigh[i] = kept;
  }
}

} // namespace

void shorten_lists(LAMMPS_NS::LAMMPS *lmp, const LAMMPS_NS::Fix &fix, Reaches reaches) {
  const LAMMPS_NS::Neighbor &neighbor = *lmp->neighbor;
  const double limits[] = {0, std::pow(reaches.mixed + neighbor.skin, 2),
                           std::pow(reaches.among_electrodes + neighbor.skin, 2)};
  for (int index = 0; index < neighbor.nlist; ++index) {
    NeighList *list = neighbor.lists[index];
    if (list->requestor == &fix && stands_alone(neighbor, list))
      shorten(*list, *lmp->atom, fix.groupbit, limits);
  }
}
#else
void shorten_lists(LAMMPS_NS::LAMMPS *, const LAMMPS_NS::Fix &, Reaches) {}
#endif

} // namespace rbse2d_lammps
