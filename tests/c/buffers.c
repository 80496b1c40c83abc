/* The library keeps to the caller's memory. Every struct and array here is a heap block of exactly
 * its size, and outputs are not initialised, so that valgrind sees any stray read or write. */
#include "check.h"

static void *copy_of(const void *source, size_t size) {
  return memcpy(malloc(size), source, size);
}

static void each_output_may_be_asked_for_alone(rbse2d_solver *solver) {
  Results all = compute(solver, dipole());
  rbse2d_system original = dipole(), *system = copy_of(&original, sizeof original);
  system->positions = copy_of(original.positions, 6 * sizeof(double));
  system->charges = copy_of(original.charges, 2 * sizeof(double));

  const double *expected[] = {all.forces,  all.potentials, all.energies,
                              all.virials, &all.energy,    all.virial};
  const size_t lengths[] = {6, 2, 2, 12, 1, 6};
  for (size_t which = 0; which < LENGTH(lengths); which++) {
    rbse2d_outputs *outputs = calloc(1, sizeof *outputs);
    outputs->struct_size = sizeof *outputs;
    double **fields[] = {&outputs->forces,  &outputs->potentials, &outputs->energies,
                         &outputs->virials, &outputs->energy,     &outputs->virial};
    double *values = *fields[which] = malloc(lengths[which] * sizeof(double));
    CHECK_OK(rbse2d_compute(solver, system, outputs));
    for (size_t index = 0; index < lengths[which]; index++)
      CHECK_NEAR(values[index], expected[which][index], 1e-5);
    free(values);
    free(outputs);
  }
  free((void *)system->positions);
  free((void *)system->charges);
  free(system);
}

/* The solver keeps no pointer to its options or to a map. */
static rbse2d_solver *solver_from_freed_memory(int32_t batch) {
  rbse2d_options *options = malloc(sizeof *options);
  CHECK_OK(rbse2d_default_options(options, sizeof *options));
  options->accuracy = 1e-5;
  options->flags = RBSE2D_REAL_SPACE;
  options->alpha = 0.4;
  options->batch = batch;
  options->threads = 2;
  rbse2d_solver *solver;
  CHECK_OK(rbse2d_init(options, &solver));
  free(options);

  const rbse2d_wall wall = {.struct_size = sizeof wall};
  double *map = copy_of((double[]){0.01, -0.01, 0}, 3 * sizeof(double));
  CHECK_OK(rbse2d_set_wall(solver, 0, &wall));
  CHECK_OK(rbse2d_add_wall_map(solver, 0, map, 1, 3));
  free(map);
  return solver;
}

int main(void) {
  const int32_t batches[] = {RBSE2D_BATCH_ALL, 8};
  for (size_t index = 0; index < LENGTH(batches); index++) {
    rbse2d_solver *solver = solver_from_freed_memory(batches[index]);
    each_output_may_be_asked_for_alone(solver);

    rbse2d_report *report = malloc(sizeof *report);
    report->struct_size = sizeof *report;
    CHECK_OK(rbse2d_get_report(solver, report));
    CHECK(report->alpha == 0.4 && report->reduced_bytes >= 0);
    free(report);

    CHECK_OK(rbse2d_clear_walls(solver));
    CHECK(compute(solver, square_system(10, 0, NULL, NULL)).energy == 0);
    rbse2d_free(solver);
  }
  return 0;
}
