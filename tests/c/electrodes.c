/* The calls for electrodes against a plain step, and their refusals. */
#include "check.h"

enum { INVALID = RBSE2D_ERROR_INVALID_INPUT, MARKED = 2 };
static const double positions[] = {1, 1, 0, 4, 6, 9, 7, 2, 3, 3, 8, 5};
static const double charges[] = {0.5, -1.5, 2, -1};
static const uint8_t marks[] = {1, 1, 0, 0};
static const rbse2d_electrodes good = {
    .struct_size = sizeof good, .marks = marks, .least_charge = 0.1};

static void both_sources_add_up_to_the_potential_and_the_matrix_gives_one(rbse2d_solver *solver) {
  const rbse2d_system system = square_system(10, 4, positions, charges);
  const rbse2d_system points = square_system(10, MARKED, positions, NULL);
  const Results whole = compute_once(exact_options(), system);
  double others[] = {7, 7, 7, 7}, own[] = {7, 7, 7, 7};
  CHECK_OK(rbse2d_prepare_electrodes(solver, &system, &good));
  CHECK_OK(rbse2d_electrode_potentials(solver, &system, &good, RBSE2D_FROM_ELECTRODES, own));
  CHECK_OK(rbse2d_electrode_potentials(solver, &system, &good, RBSE2D_FROM_OTHERS, others));
  CHECK(others[2] == 7 && own[3] == 7);
  for (size_t atom = 0; atom < MARKED; atom++) {
    double row[MARKED];
    CHECK_OK(rbse2d_electrode_matrix(solver, &points, atom, 1, row));
    CHECK_NEAR(row[0] * charges[0] + row[1] * charges[1], own[atom], 1e-8);
    CHECK_NEAR(others[atom] + own[atom], whole.potentials[atom], 1e-8);
  }
  const Results after = compute(solver, system);
  CHECK_NEAR(largest_difference(&after, &whole), 0, 1e-7);
}

static void bad_electrodes(rbse2d_solver *solver) {
  const rbse2d_system system = square_system(10, 4, positions, charges);
  double potentials[] = {7, 7, 7, 7};
  rbse2d_electrodes bad;
#define BAD(change, words)                                                                         \
  do {                                                                                             \
    bad = good, change;                                                                            \
    CHECK_FAILS(rbse2d_prepare_electrodes(solver, &system, &bad), INVALID, words);                 \
    CHECK_FAILS(rbse2d_electrode_potentials(solver, &system, &bad, 0, potentials), INVALID,        \
                words);                                                                            \
  } while (0)
  const uint8_t two[] = {1, 2, 0, 0};
  BAD(bad.marks = two, "mark");
  BAD(bad.marks = NULL, "marks is NULL");
  BAD(bad.least_charge = 0, "least_charge");
  BAD(bad.least_charge = NAN, "least_charge");
  BAD(bad.struct_size += 8, "rbse2d_electrodes");
  CHECK_FAILS(rbse2d_prepare_electrodes(NULL, &system, &good), INVALID, "NULL");
  CHECK_FAILS(rbse2d_prepare_electrodes(solver, NULL, &good), INVALID, "NULL");
  CHECK_FAILS(rbse2d_prepare_electrodes(solver, &system, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_electrode_potentials(solver, &system, &good, 2, potentials), INVALID,
              "source");
  CHECK_FAILS(rbse2d_electrode_potentials(solver, &system, &good, 0, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_electrode_potentials(solver, &system, &good, 0, (double *)charges), INVALID,
              "overlaps");
  CHECK(potentials[0] == 7 && potentials[1] == 7);

  const rbse2d_wall neutral = {.struct_size = sizeof neutral, .z = -1, .neutral = 1};
  CHECK_OK(rbse2d_set_wall(solver, 0, &neutral));
  CHECK_FAILS(rbse2d_prepare_electrodes(solver, &system, &good), INVALID, "neutral");
  CHECK_OK(rbse2d_clear_walls(solver));
}

static void bad_matrices(rbse2d_solver *solver) {
  double places[] = {1, 1, 0, 4, 6, 9}, rows[] = {7, 7, 7, 7};
  rbse2d_system points = square_system(10, MARKED, places, NULL);
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, 1, 2, rows), INVALID, "rows");
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, SIZE_MAX, 2, rows), INVALID, "rows");
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, 0, SIZE_MAX, rows), INVALID, "rows");
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, 0, 2, NULL), INVALID, "NULL");
  CHECK_FAILS(rbse2d_electrode_matrix(solver, NULL, 0, 2, rows), INVALID, "NULL");
  CHECK_OK(rbse2d_electrode_matrix(solver, &points, 2, 0, NULL));
  places[4] = NAN;
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, 0, 2, rows), INVALID, "point 1");
  places[4] = 6, points.cell[3] = 0;
  CHECK_FAILS(rbse2d_electrode_matrix(solver, &points, 0, 2, rows), INVALID, "cell");
  for (size_t index = 0; index < LENGTH(rows); index++) CHECK(rows[index] == 7);
}

int main(void) {
  rbse2d_options options = exact_options();
  options.batch = 8; /* electrodes never see noise */
  rbse2d_solver *solver = new_solver(options);
  both_sources_add_up_to_the_potential_and_the_matrix_gives_one(solver);
  bad_electrodes(solver);
  bad_matrices(solver);
  both_sources_add_up_to_the_potential_and_the_matrix_gives_one(solver);
  rbse2d_free(solver);
  return 0;
}
