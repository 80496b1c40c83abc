#include "kspace/group_pair.h"

#include "atom.h"

#include <vector>

namespace rbse2d_lammps {

/// With a and b the charges of each group alone, the energy U is a quadratic form, so that their
/// mutual part is (U(a + b) - U(a - b)) / 4. The forces within a group cancel, so the force on it
/// is the sum of its share of the forces of a + b.
GroupPair interact(LAMMPS_NS::LAMMPS *lmp, Solver &solver, rbse2d_system sites, int first_bits,
                   int second_bits) {
  const auto member = [&](size_t site, int bits) { return (lmp->atom->mask[site] & bits) == bits; };
  const double *charges = sites.charges;
  std::vector<double> combined(sites.count);
  sites.charges = combined.data();
  const auto combine = [&](int sign) {
    for (size_t site = 0; site < sites.count; ++site)
      combined[site] =
          charges[site] * (member(site, first_bits) + sign * member(site, second_bits));
  };

  // One spare entry keeps the pointer from being null on a rank without atoms.
  std::vector<double> forces(3 * sites.count + 1);
  double energy_of_sum = 0;
  auto outputs = with_defaults<rbse2d_outputs>();
  outputs.forces = forces.data();
  outputs.energy = &energy_of_sum;
  combine(+1);
  solver.compute(sites, outputs);
  combine(-1);
  const double energy_of_difference = first_bits == second_bits ? 0 : solver.energy(sites);

  double sums[4] = {};
  for (size_t site = 0; site < sites.count; ++site) {
    if (!member(site, first_bits)) continue;
    const bool shared = member(site, second_bits);
    for (size_t axis = 0; axis < 3; ++axis) sums[axis] += forces[3 * site + axis] / (1 + shared);
    if (shared) sums[3] += charges[site] * charges[site];
  }
  MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, lmp->world);
  return {(energy_of_sum - energy_of_difference) / 4, {sums[0], sums[1], sums[2]}, sums[3]};
}

} // namespace rbse2d_lammps
