#include "walls/compute_surface.h"

#include "kspace/kspace_rbse2d.h"

#include "error.h"
#include "force.h"
#include "update.h"

namespace rbse2d_lammps {

ComputeSurface::ComputeSurface(LAMMPS_NS::LAMMPS *lmp, int count, char **words)
    : Compute(lmp, count, words) {
  Words arguments(error, count - 3, words + 3);
  arguments.expect("compute ID all rbse2d/surface");
  if (!arguments.finished()) arguments.refuse("'" + arguments.word() + "' is one word too many");
  vector_flag = 1;
  size_vector = static_cast<int>(charges_.size());
  // Like the values of fix electrode, these are never divided by the number of atoms.
  extvector = 0;
  vector = charges_.data();
}

void ComputeSurface::read() {
  const auto *kspace = dynamic_cast<const KSpaceRbse2d *>(force->kspace);
  if (!kspace)
    error->all(FLERR, "compute rbse2d/surface needs kspace_style rbse2d; use it or uncompute");
  charges_ = kspace->wall_charges();
}

void ComputeSurface::compute_vector() {
  invoked_vector = update->ntimestep;
  read();
}

} // namespace rbse2d_lammps
