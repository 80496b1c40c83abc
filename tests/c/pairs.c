/* Each field of the pair engine's structs reaches the sum, against closed forms. One engine serves
 * all checks, so each also shows that nothing stays from the one before. */
#include "dimer.h"

static rbse2d_pairs *pairs;

#define CHECK_ENERGIES(change, coulomb_energy, lennard_jones_energy)                               \
  do {                                                                                             \
    reset();                                                                                       \
    change;                                                                                        \
    CHECK_OK(step(pairs));                                                                         \
    CHECK_NEAR(results.energy, coulomb_energy, 1e-12);                                             \
    CHECK_NEAR(lennard_jones, lennard_jones_energy, 1e-12);                                        \
  } while (0)

static double both(double distance) {
  return screened(distance) + well(distance);
}

static void each_output(void) {
  const double pull = (both(DISTANCE + 1e-5) - both(DISTANCE - 1e-5)) / 2e-5;
  CHECK_ENERGIES((void)0, screened(DISTANCE), well(DISTANCE));
  CHECK_NEAR(results.forces[2], pull, 1e-8);
  CHECK_NEAR(results.forces[5], -pull, 1e-8);
  CHECK_NEAR(results.potentials[0], screened(DISTANCE), 1e-12);
  CHECK_NEAR(results.energies[1], both(DISTANCE) / 2, 1e-12);
  CHECK_NEAR(results.virial[2], -pull * DISTANCE, 1e-8);
  CHECK_NEAR(results.virials[6 + 2], -pull * DISTANCE / 2, 1e-8);
  CHECK(results.forces[6] == 7 && results.potentials[2] == 7 && results.virials[12] == 7);

  CHECK_ENERGIES(atoms.flags = RBSE2D_PAIRS_ACCUMULATE, screened(DISTANCE), well(DISTANCE));
  CHECK_NEAR(results.forces[2], 7 + pull, 1e-8);
}

static void terms(void) {
  const double near = screened(DISTANCE), depth = well(DISTANCE);
  CHECK_ENERGIES(coulomb.cutoff = 1, 0, depth);
  CHECK_ENERGIES((coulomb.cutoff = 0, atoms.charges = NULL), 0, depth);
  CHECK_ENERGIES(data.cutoffs[1] = 1, near, 0);
  CHECK_ENERGIES(data.types[1] = 0, near, 0);
  CHECK_ENERGIES(types.flags = RBSE2D_PAIRS_SHIFT, near, depth - well(3));
  CHECK_ENERGIES((coulomb.tolerance = 1e-3, atoms.flags = RBSE2D_PAIRS_DOUBLE), near, depth);
  CHECK_ENERGIES(data.positions[3] = 30, near, depth);
  CHECK_ENERGIES(atoms.count = 0, 0, 0);
  const uint8_t unlike[] = {0, 1, 0, 0};
  CHECK_ENERGIES(types.excluded = unlike, 0, 0);
  /* CHARMM's switch from a to b is (b^2 - r^2)^2 (b^2 + 2 r^2 - 3 a^2) / (b^2 - a^2)^3. */
  CHECK_ENERGIES(types.switch_start = 1, near, depth * 6.75 * 6.75 * 10.5 / 512);

  const char *text;
  reset();
  coulomb.tolerance = 1e-4;
  CHECK_OK(step(pairs));
  CHECK_OK(rbse2d_pairs_describe(pairs, &text));
  CHECK_THAT(strstr(text, "single"), "%s\n", text);
  CHECK_NEAR(results.energy, near, 1e-4 * 2 / DISTANCE);
}

static void bond(const int32_t *ids, const int32_t *partners) {
  static const int32_t second_kind[] = {0, 1, 1, 0, 1, 1};
  atoms.ids = ids, atoms.special_counts = second_kind;
  atoms.special_ids = partners, atoms.special_stride = 2;
  coulomb.special_factors[1] = 0.25, types.special_factors[1] = 0.5;
}

static void special_pairs(void) {
  const int32_t ids[] = {40, 17}, by_id[] = {17, 0, 40, 0}, by_index[] = {1, 9, 0, 9};
  const double scaled = screened(DISTANCE) + 2 * 0.75 / DISTANCE, half = well(DISTANCE) / 2;
  CHECK_ENERGIES(bond(ids, by_id), scaled, half);
  CHECK_ENERGIES((bond(NULL, by_index), coulomb.cutoff = 1), scaled, half);
  CHECK_ENERGIES((bond(ids, by_id), coulomb.cutoff = coulomb.special_reach = 1), 0, half);
}

static void exclude(int32_t kind, int32_t second_molecule) {
  static int32_t rule[3], molecules[2];
  static const int32_t groups[] = {1, 4};
  rule[0] = 4, rule[1] = 3, rule[2] = kind, molecules[1] = second_molecule;
  atoms.rule_count = 1, atoms.rules = rule, atoms.groups = groups, atoms.molecules = molecules;
}

static void rules(void) {
  CHECK_ENERGIES(exclude(RBSE2D_EXCLUDE_ALL, 1), 0, 0);
  CHECK_ENERGIES(exclude(RBSE2D_EXCLUDE_SAME_MOLECULE, 0), 0, 0);
  CHECK_ENERGIES(exclude(RBSE2D_EXCLUDE_SAME_MOLECULE, 1), screened(DISTANCE), well(DISTANCE));
  CHECK_ENERGIES(exclude(RBSE2D_EXCLUDE_OTHER_MOLECULES, 1), 0, 0);
}

static void second_is_ghost(const uint8_t *side) {
  memset(atoms.cell, 0, sizeof atoms.cell);
  atoms.count = atoms.ghost_count = 1, atoms.ghost_sides = side;
}

static void ghosts(void) {
  const uint8_t here = 1, there = 0;
  CHECK_ENERGIES(second_is_ghost(&here), screened(DISTANCE), well(DISTANCE));
  CHECK_NEAR(results.forces[5], -results.forces[2], 1e-12);
  CHECK_ENERGIES(second_is_ghost(&there), 0, 0);
  CHECK_ENERGIES(second_is_ghost(NULL), screened(DISTANCE) / 2, well(DISTANCE) / 2);
  CHECK(results.forces[5] == 7);
}

/* Two uncharged atoms draw the first charge 0.2 towards the second. */
static void add_site(void) {
  static const int32_t site[] = {0, 2, 3};
  memcpy(&data.positions[6], (double[]){0.8, 0, 0.5, -0.8, 0, 0.5}, 6 * sizeof(double));
  data.types[2] = data.types[3] = 1, data.epsilons[1] = 0;
  atoms.count = 4, atoms.site_count = 1, atoms.sites = site, atoms.site_weight = 0.2;
}

static void sites(void) {
  CHECK_ENERGIES(add_site(), screened(DISTANCE - 0.2), 0);
  CHECK_NEAR(results.forces[2], -0.6 * results.forces[5], 1e-12);
  CHECK_NEAR(results.forces[8], -0.2 * results.forces[5], 1e-12);
}

int main(void) {
  CHECK_OK(rbse2d_pairs_init(0, &pairs));
  each_output();
  terms();
  special_pairs();
  rules();
  ghosts();
  sites();
  rbse2d_pairs_free(pairs);
  return 0;
}
