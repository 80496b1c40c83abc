/* Published constants and closed forms, with every mode and as the mean of random batches. */
#include "check.h"

enum { BATCH = 24, STEPS = 400 };

/* A result, and how far it may be from the truth. */
typedef struct {
  Results mean, slack;
} Estimate;

#define CHECK_ESTIMATE(estimate, field, expected)                                                  \
  do {                                                                                             \
    CHECK_NEAR((estimate).mean.field, expected, (estimate).slack.field);                           \
    CHECK_NEAR((estimate).slack.field, 0, 0.05 * fabs(expected));                                  \
  } while (0)

/* The mean over STEPS batches, with five standard errors as slack. */
static Estimate mean_of_batches(rbse2d_solver *solver, rbse2d_system system) {
  Estimate estimate;
  memset(&estimate, 0, sizeof estimate);
  double *mean = (double *)&estimate.mean, *slack = (double *)&estimate.slack;
  for (system.step = 1; system.step <= STEPS; system.step++) {
    const Results results = compute(solver, system);
    for (int index = 0; index < RESULT_VALUES; index++) {
      const double value = ((const double *)&results)[index], change = value - mean[index];
      mean[index] += change / (double)system.step;
      slack[index] += change * (value - mean[index]);
    }
  }
  for (int index = 0; index < RESULT_VALUES; index++)
    slack[index] = 1e-5 + 5 * sqrt(slack[index] / (STEPS * (STEPS - 1)));
  const rbse2d_report report = report_of(solver);
  CHECK(report.batch == BATCH && report.modes > 2 * BATCH);
  return estimate;
}

/* The wall, if any, lies at z = 0 and cancels the net charge. */
static Estimate solve(int32_t batch, rbse2d_system system, int has_wall) {
  rbse2d_options options = exact_options();
  options.batch = batch;
  if (batch != RBSE2D_BATCH_ALL) {
    options.accuracy = 1e-6;
    options.alpha = 7 / system.cell[0];
  }
  rbse2d_solver *solver = new_solver(options);
  const rbse2d_wall wall = {.struct_size = sizeof wall, .neutral = 1};
  if (has_wall) CHECK_OK(rbse2d_set_wall(solver, 0, &wall));

  Estimate estimate;
  if (batch == RBSE2D_BATCH_ALL) {
    estimate.mean = compute(solver, system);
    for (int index = 0; index < RESULT_VALUES; index++) ((double *)&estimate.slack)[index] = 1e-9;
  } else {
    estimate = mean_of_batches(solver, system);
  }
  rbse2d_free(solver);
  return estimate;
}

static void square_layer_of_salt(int32_t batch) {
  const double positions[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0}, charges[] = {1, -1, -1, 1};
  const double constant = -1.6155426267128247; /* OEIS A088537 */
  const Estimate layer = solve(batch, square_system(2, 4, positions, charges), 0);
  CHECK_ESTIMATE(layer, potentials[0], constant);
  CHECK_ESTIMATE(layer, potentials[1], -constant);
  CHECK_ESTIMATE(layer, energies[2], constant / 2);
  CHECK_ESTIMATE(layer, energy, 2 * constant);
  /* The trace is the energy, shared equally by x and y, and by the atoms. */
  CHECK_ESTIMATE(layer, virial[0], constant);
  CHECK_ESTIMATE(layer, virial[1], constant);
  CHECK_ESTIMATE(layer, virials[6 * 3 + 1], constant / 4);
}

static void honeycomb_in_a_tilted_cell(int32_t batch) {
  const double edge = sqrt(3), positions[] = {0, 0, 0, edge / 2, 0.5, 0}, charges[] = {1, -1};
  rbse2d_system system = square_system(edge, 2, positions, charges);
  system.cell[2] = edge / 2;
  system.cell[3] = 1.5;
  const Estimate honeycomb = solve(batch, system, 0);
  CHECK_ESTIMATE(honeycomb, potentials[0], -1.5422197217065053); /* OEIS A246966 */
}

static void square_wigner_lattice_in_a_sheet(int32_t batch) {
  const double position[] = {0.3, 0.6, 0}, charge = 1;
  const Estimate lattice = solve(batch, square_system(1, 1, position, &charge), 1);
  CHECK_ESTIMATE(lattice, energy, -1.9501324600009779); /* 2 zeta(1/2) beta(1/2) */
}

static void dipole_across_the_slab(int32_t batch) {
  const Estimate pair = solve(batch, dipole(), 0);
  CHECK_ESTIMATE(pair, energy, DIPOLE_ENERGY);
  CHECK_ESTIMATE(pair, energies[0], DIPOLE_ENERGY / 2);
  CHECK_ESTIMATE(pair, forces[2], DIPOLE_FORCE);
  CHECK_ESTIMATE(pair, forces[5], -DIPOLE_FORCE);
  const double *virial = pair.mean.virial, *slack = pair.slack.virial;
  CHECK_NEAR(virial[2], -10 * DIPOLE_FORCE, 10 * pair.slack.forces[2]);
  CHECK_NEAR(virial[0] + virial[1] + virial[2], DIPOLE_ENERGY, slack[0] + slack[1] + slack[2]);
}

int main(void) {
  const int32_t batches[] = {RBSE2D_BATCH_ALL, BATCH};
  for (size_t index = 0; index < LENGTH(batches); index++) {
    square_layer_of_salt(batches[index]);
    honeycomb_in_a_tilted_cell(batches[index]);
    square_wigner_lattice_in_a_sheet(batches[index]);
    dipole_across_the_slab(batches[index]);
  }
  return 0;
}
