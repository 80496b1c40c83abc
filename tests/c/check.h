/* What the C tests share. A failed check prints its place and ends the program. */
#ifndef RBSE2D_TESTS_CHECK_H
#define RBSE2D_TESTS_CHECK_H

#include <math.h>
#include <rbse2d.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define LENGTH(array) (sizeof(array) / sizeof *(array))

#define CHECK_THAT(condition, ...)                                                                 \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      fprintf(stderr, "%s:%d: ", __FILE__, __LINE__);                                              \
      fprintf(stderr, __VA_ARGS__);                                                                \
      exit(1);                                                                                     \
    }                                                                                              \
  } while (0)
#define CHECK(condition) CHECK_THAT(condition, "%s is false\n", #condition)
#define CHECK_OK(call) CHECK_THAT((call) == RBSE2D_OK, "%s\n", rbse2d_last_error())
#define CHECK_NEAR(value, expected, tolerance)                                                     \
  CHECK_THAT(fabs((value) - (expected)) <= (tolerance), "%s is %.15g, not %.15g within %g\n",      \
             #value, (double)(value), (double)(expected), (double)(tolerance))
/* The call fails with this status, and its message has these words. */
#define CHECK_FAILS(call, expected, words)                                                         \
  do {                                                                                             \
    const int32_t actual = (call);                                                                 \
    CHECK_THAT(actual == (expected) && strstr(rbse2d_last_error(), words),                         \
               "expected %d '%s', got %d '%s'\n", expected, words, actual, rbse2d_last_error());   \
  } while (0)

enum { MAX_ATOMS = 4 };

/* Every output, for up to MAX_ATOMS atoms. It is nothing but doubles. */
typedef struct {
  double forces[3 * MAX_ATOMS], potentials[MAX_ATOMS], energies[MAX_ATOMS];
  double virials[6 * MAX_ATOMS], energy, virial[6];
} Results;
enum { RESULT_VALUES = sizeof(Results) / sizeof(double) };

static inline rbse2d_outputs every_output(Results *results) {
  const rbse2d_outputs outputs = {sizeof outputs,    results->forces,  results->potentials,
                                  results->energies, results->virials, &results->energy,
                                  results->virial};
  return outputs;
}

/* The whole Coulomb interaction, with every mode. */
static inline rbse2d_options exact_options(void) {
  rbse2d_options options;
  CHECK_OK(rbse2d_default_options(&options, sizeof options));
  options.accuracy = 1e-10;
  options.batch = RBSE2D_BATCH_ALL;
  options.flags = RBSE2D_REAL_SPACE;
  return options;
}

static inline rbse2d_solver *new_solver(rbse2d_options options) {
  rbse2d_solver *solver;
  CHECK_OK(rbse2d_init(&options, &solver));
  return solver;
}

static inline rbse2d_system square_system(double side, size_t count, const double *positions,
                                          const double *charges) {
  const rbse2d_system system = {.struct_size = sizeof system,
                                .count = count,
                                .positions = positions,
                                .charges = charges,
                                .cell = {side, 0, 0, side}};
  return system;
}

/* +1 and -1, 10 apart in z, in a cell of 10 x 10. */
#define DIPOLE_ENERGY 0.237504947215071
#define DIPOLE_FORCE 0.0633372442
static inline rbse2d_system dipole(void) {
  static const double positions[] = {1, 1, 1, 1, 1, 11}, charges[] = {1, -1};
  return square_system(10, 2, positions, charges);
}

static inline Results compute(rbse2d_solver *solver, rbse2d_system system) {
  Results results;
  memset(&results, 0, sizeof results);
  const rbse2d_outputs outputs = every_output(&results);
  CHECK_OK(rbse2d_compute(solver, &system, &outputs));
  return results;
}

static inline Results compute_once(rbse2d_options options, rbse2d_system system) {
  rbse2d_solver *solver = new_solver(options);
  const Results results = compute(solver, system);
  rbse2d_free(solver);
  return results;
}

static inline rbse2d_report report_of(const rbse2d_solver *solver) {
  rbse2d_report report = {.struct_size = sizeof report};
  CHECK_OK(rbse2d_get_report(solver, &report));
  return report;
}

static inline double largest_difference(const Results *left, const Results *right) {
  double largest = 0;
  for (int index = 0; index < RESULT_VALUES; index++) {
    const double difference = fabs(((const double *)left)[index] - ((const double *)right)[index]);
    CHECK(isfinite(difference));
    largest = fmax(largest, difference);
  }
  return largest;
}

#endif
