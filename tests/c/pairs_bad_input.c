/* Bad input to the pair engine gets its status and a message, touches no output, and leaves the
 * engine usable. */
#include "dimer.h"

enum { INVALID = RBSE2D_ERROR_INVALID_INPUT, LIMIT = RBSE2D_ERROR_LIMIT };
static rbse2d_pairs *pairs;

/* The good step claims the same atoms, which tempts the engine to keep the lists of the bad one. */
#define BAD(change, status, words)                                                                 \
  do {                                                                                             \
    CHECK_FAILS((reset(), change, step(pairs)), status, words);                                    \
    reset();                                                                                       \
    atoms.flags = RBSE2D_PAIRS_SAME_ATOMS;                                                         \
    CHECK_OK(step(pairs));                                                                         \
    CHECK_NEAR(results.energy + lennard_jones, screened(DISTANCE) + well(DISTANCE), 1e-12);        \
  } while (0)

static void not_finite(double bad) {
  BAD(coulomb.prefactor = bad, INVALID, "prefactor");
  BAD(coulomb.alpha = bad, INVALID, "alpha");
  BAD(coulomb.cutoff = bad, INVALID, "cutoff");
  BAD(coulomb.tolerance = bad, INVALID, "tolerance");
  BAD(coulomb.special_factors[2] = bad, INVALID, "special");
  BAD(coulomb.special_reach = -fabs(bad), INVALID, "special_reach");
  BAD(data.epsilons[1] = bad, INVALID, "epsilon");
  BAD(data.sigmas[1] = bad, INVALID, "sigma");
  BAD(data.cutoffs[1] = bad, INVALID, "cutoff");
  BAD(types.special_factors[0] = bad, INVALID, "special");
  BAD(types.switch_start = bad, INVALID, "switch_start");
  BAD(atoms.skin = bad, INVALID, "skin");
  BAD(atoms.cell[2] = bad, INVALID, "cell");
  for (int flags = 0; flags <= RBSE2D_PAIRS_SAME_ATOMS; flags += RBSE2D_PAIRS_SAME_ATOMS) {
    BAD((atoms.flags = flags, data.positions[3] = bad), INVALID, "atom 1");
    BAD((atoms.flags = flags, data.positions[5] = bad), INVALID, "atom 1");
    BAD((atoms.flags = flags, data.charges[1] = bad), INVALID, "atom 1");
  }
}

static void bad_values(void) {
  BAD(data.types[1] = 2, INVALID, "type");
  BAD(data.types[1] = -1, INVALID, "type");
  BAD((atoms.flags = RBSE2D_PAIRS_SAME_ATOMS, data.types[1] = 2), INVALID, "type");
  BAD(data.positions[5] = 0, INVALID, "coincide");
  BAD((data.positions[5] = 0, data.positions[3] = 10), INVALID, "coincide");
  BAD(atoms.cell[3] = 0, INVALID, "cell");
  BAD(atoms.ghost_count = 1, INVALID, "ghosts");
  BAD(atoms.skin = -1, INVALID, "skin");
  BAD(atoms.flags = RBSE2D_PAIRS_SHIFT, INVALID, "flags");
  BAD(types.flags = RBSE2D_PAIRS_DOUBLE, INVALID, "flags");
  BAD(atoms.count = SIZE_MAX, LIMIT, "atoms");
  BAD(atoms.ghost_count = SIZE_MAX, LIMIT, "atoms");
  BAD(data.cutoffs[1] = 1e9, LIMIT, "images");
  BAD((atoms.cell[0] = atoms.cell[3] = 1e-6), LIMIT, "images");
}

static void bad_topology(void) {
  const int32_t counts[] = {1, 1, 1, 1, 1, 1}, falling[] = {1, 0, 0, 1, 0, 0};
  const int32_t partners[] = {1, 0}, absent[] = {1, 5}, outside[] = {0, 1, 2}, rule[] = {1, 1, 3};
#define SPECIALS(counts, ids, stride)                                                              \
  (atoms.special_counts = counts, atoms.special_ids = ids, atoms.special_stride = stride)
  BAD(SPECIALS(counts, NULL, 1), INVALID, "special_ids is NULL");
  BAD(SPECIALS(counts, partners, 0), INVALID, "special");
  BAD(SPECIALS(counts, partners, SIZE_MAX), INVALID, "special_ids");
  BAD(SPECIALS(falling, partners, 1), INVALID, "special counts");
  BAD(SPECIALS(counts, absent, 1), INVALID, "special");
  BAD(atoms.site_count = 1, INVALID, "sites is NULL");
  BAD((atoms.site_count = 1, atoms.sites = outside), INVALID, "site");
  BAD(atoms.rule_count = 1, INVALID, "rules is NULL");
  BAD((atoms.rule_count = 1, atoms.rules = rule), INVALID, "rule");
  BAD((atoms.rule_count = 1, atoms.rules = counts), INVALID, "groups");
  BAD((atoms.rule_count = 1, atoms.rules = atoms.groups = counts), INVALID, "molecules");
}

static void bad_memory(void) {
  BAD(atoms.positions = NULL, INVALID, "positions");
  BAD(atoms.charges = NULL, INVALID, "charges");
  BAD(atoms.types = NULL, INVALID, "types");
  BAD(types.sigmas = NULL, INVALID, "tables");
  BAD(atoms.types = (int32_t *)((char *)data.types + 1), INVALID, "misaligned");
  BAD(outputs.forces = data.positions, INVALID, "overlaps");
  BAD(outputs.lennard_jones_energy = outputs.coulomb_energy, INVALID, "overlaps");
  BAD(coulomb.struct_size = 0, INVALID, "rbse2d_coulomb");
  BAD(types.struct_size += 8, INVALID, "rbse2d_pair_types");
  BAD(atoms.struct_size -= 4, INVALID, "rbse2d_pair_atoms");
  BAD(outputs.struct_size = sizeof(void *), INVALID, "rbse2d_pair_outputs");

  const char *text;
  CHECK_FAILS(rbse2d_pairs_init(1, NULL), INVALID, "NULL");
  CHECK_FAILS(step(NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_set_coulomb(pairs, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_set_types(pairs, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_compute(pairs, NULL, &outputs), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_compute(pairs, &atoms, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_describe(NULL, &text), INVALID, "NULL");
  CHECK_FAILS(rbse2d_pairs_describe(pairs, NULL), INVALID, "NULL");
  rbse2d_pairs_free(NULL);
}

int main(void) {
  pairs = (rbse2d_pairs *)&data;
  CHECK_FAILS(rbse2d_pairs_init(SIZE_MAX, &pairs), INVALID, "threads");
  CHECK(pairs == NULL);
  CHECK_OK(rbse2d_pairs_init(2, &pairs));
  not_finite(NAN);
  not_finite(INFINITY);
  not_finite(-INFINITY);
  bad_values();
  bad_topology();
  bad_memory();
  rbse2d_pairs_free(pairs);
  return 0;
}
