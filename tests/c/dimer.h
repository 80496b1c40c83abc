/* The arguments of a good call of the pair engine, which each test changes in one way: two
 * opposite charges of two types, 1.5 apart in z. The arrays have room for more atoms. */
#ifndef RBSE2D_TESTS_DIMER_H
#define RBSE2D_TESTS_DIMER_H

#include "check.h"

#define DISTANCE 1.5

static struct {
  double positions[3 * MAX_ATOMS], charges[MAX_ATOMS], epsilons[4], sigmas[4], cutoffs[4];
  int32_t types[MAX_ATOMS];
} data;
static rbse2d_coulomb coulomb;
static rbse2d_pair_types types;
static rbse2d_pair_atoms atoms;
static rbse2d_pair_outputs outputs;
static Results results;
static double lennard_jones;

static void reset(void) {
  memset(&data, 0, sizeof data);
  data.positions[5] = DISTANCE;
  data.charges[0] = 1, data.charges[1] = -1, data.types[1] = 1;
  data.epsilons[1] = 0.5, data.sigmas[1] = 1, data.cutoffs[1] = 3;
  data.epsilons[2] = data.sigmas[2] = data.cutoffs[2] = NAN; /* under the diagonal, so unread */
  coulomb =
      (rbse2d_coulomb){.struct_size = sizeof coulomb, .prefactor = 2, .alpha = 0.6, .cutoff = 4};
  types = (rbse2d_pair_types){.struct_size = sizeof types,
                              .count = 2,
                              .epsilons = data.epsilons,
                              .sigmas = data.sigmas,
                              .cutoffs = data.cutoffs};
  atoms = (rbse2d_pair_atoms){.struct_size = sizeof atoms,
                              .count = 2,
                              .positions = data.positions,
                              .charges = data.charges,
                              .types = data.types,
                              .cell = {10, 0, 0, 10}};
  outputs = (rbse2d_pair_outputs){.struct_size = sizeof outputs,
                                  .forces = results.forces,
                                  .potentials = results.potentials,
                                  .energies = results.energies,
                                  .virials = results.virials,
                                  .coulomb_energy = &results.energy,
                                  .lennard_jones_energy = &lennard_jones,
                                  .virial = results.virial};
  for (int index = 0; index < RESULT_VALUES; index++) ((double *)&results)[index] = 7;
}

/* Sets both terms and computes, as far as that goes. A failure must touch no output. */
static int32_t step(rbse2d_pairs *pairs) {
  const Results before = results;
  int32_t status = rbse2d_pairs_set_coulomb(pairs, &coulomb);
  if (status == RBSE2D_OK) status = rbse2d_pairs_set_types(pairs, &types);
  if (status == RBSE2D_OK) status = rbse2d_pairs_compute(pairs, &atoms, &outputs);
  CHECK(status == RBSE2D_OK || memcmp(&before, &results, sizeof results) == 0);
  return status;
}

/* The two terms of the dimer at any distance. */
static double screened(double distance) {
  return -2 * erfc(0.6 * distance) / distance;
}

static double well(double distance) {
  return 2 * (pow(distance, -12) - pow(distance, -6));
}

#endif
