/* Uniform and patterned walls against their closed forms. */
#include "check.h"

enum { ROWS = 6, COLUMNS = 8, M1 = 2, M2 = -1 };
static const double side = 10, amplitude = 0.03, phase = 0.7, height = -0.5;
static const double position[] = {1.5, 4, 1}, charge = 2, origin[] = {0.5, -1};

static rbse2d_system probe(void) {
  rbse2d_system system = square_system(side, 1, position, &charge);
  memcpy(system.origin, origin, sizeof origin);
  return system;
}

static void set_wall(rbse2d_solver *solver, size_t index, double z, double sigma, double area) {
  const rbse2d_wall wall = {
      .struct_size = sizeof wall, .z = z, .sigma = sigma, .reference_area = area};
  CHECK_OK(rbse2d_set_wall(solver, index, &wall));
}

/* Checks what the walls add to the probe's potential and force, then removes them. The batch
 * depends on the step alone, so its noise cancels. */
static void check_field(rbse2d_solver *solver, double potential, const double field[3]) {
  const Results with = compute(solver, probe());
  CHECK_OK(rbse2d_clear_walls(solver));
  const Results without = compute(solver, probe());
  CHECK_NEAR(with.potentials[0] - without.potentials[0], potential, 1e-8);
  for (int axis = 0; axis < 3; axis++)
    CHECK_NEAR(with.forces[axis] - without.forces[axis], charge * field[axis], 1e-8);
}

static void uniform_walls(rbse2d_solver *solver) {
  const double sigma = 0.01, field = 2 * PI * sigma;
  set_wall(solver, 0, 7, -1, 0);
  set_wall(solver, 0, -2, sigma, 0); /* moves and recharges it */
  check_field(solver, -3 * field, (double[]){0, 0, field});

  set_wall(solver, 0, -2, sigma, 0);
  set_wall(solver, 1, 5, sigma, 0);
  check_field(solver, -7 * field, (double[]){0, 0, 0});

  set_wall(solver, 0, -2, sigma, side * side / 2); /* its charge spreads over twice the area */
  check_field(solver, -1.5 * field, (double[]){0, 0, field / 2});
}

static void check_wave(rbse2d_solver *solver) {
  const double kx = 2 * PI * M1 / side, ky = 2 * PI * M2 / side, k = hypot(kx, ky);
  const double angle = kx * (position[0] - origin[0]) + ky * (position[1] - origin[1]) + phase;
  const double size = 2 * PI * amplitude / k * exp(-k * (position[2] - height));
  check_field(solver, size * cos(angle),
              (double[]){size * kx * sin(angle), size * ky * sin(angle), size * k * cos(angle)});
}

static void patterned_walls(rbse2d_solver *solver) {
  set_wall(solver, 0, 3, 0, 0);
  CHECK_OK(rbse2d_add_wall_wave(solver, 0, M1, M2, amplitude, phase));
  set_wall(solver, 0, height, 0, 0); /* keeps the pattern */
  check_wave(solver);

  double map[ROWS][COLUMNS];
  FILE *file = fopen("wave.txt", "w");
  CHECK(file);
  for (int row = 0; row < ROWS; row++) {
    for (int column = 0; column < COLUMNS; column++) {
      const double turns = (double)(M1 * column) / COLUMNS + (double)(M2 * row) / ROWS;
      map[row][column] = amplitude * cos(2 * PI * turns + phase);
      fprintf(file, "%.17g%c", map[row][column], column + 1 < COLUMNS ? ' ' : '\n');
    }
  }
  CHECK(fclose(file) == 0);

  set_wall(solver, 0, height, 0, 0);
  CHECK_OK(rbse2d_add_wall_map(solver, 0, &map[0][0], ROWS, COLUMNS));
  check_wave(solver);

  set_wall(solver, 0, height, 0, 0);
  CHECK_OK(rbse2d_add_wall_map_file(solver, 0, "wave.txt"));
  check_wave(solver);

  const char *text;
  CHECK_OK(rbse2d_describe_map_file(solver, "wave.txt", &text));
  CHECK_THAT(strstr(text, "6 rows of 8"), "%s\n", text);
}

int main(void) {
  const int32_t batches[] = {RBSE2D_BATCH_ALL, 16};
  for (size_t index = 0; index < LENGTH(batches); index++) {
    rbse2d_options options = exact_options();
    options.flags |= RBSE2D_ALLOW_NET_CHARGE;
    options.alpha = 0.5;
    options.batch = batches[index];
    rbse2d_solver *solver = new_solver(options);
    uniform_walls(solver);
    patterned_walls(solver);
    CHECK(report_of(solver).batch == (index == 0 ? 0 : batches[index]));
    rbse2d_free(solver);
  }
  return 0;
}
