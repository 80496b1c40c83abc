/* Dielectric and metal walls against closed forms and explicit images, and their refusals. */
#include "check.h"

enum { INVALID = RBSE2D_ERROR_INVALID_INPUT };

static rbse2d_wall metal(double z, int64_t side, double potential) {
  return (rbse2d_wall){.struct_size = sizeof(rbse2d_wall),
                       .z = z,
                       .kind = RBSE2D_WALL_METAL,
                       .side = side,
                       .potential = potential};
}

static rbse2d_wall dielectric(double z, int64_t side, double permittivity) {
  return (rbse2d_wall){.struct_size = sizeof(rbse2d_wall),
                       .z = z,
                       .kind = RBSE2D_WALL_DIELECTRIC,
                       .side = side,
                       .permittivity = permittivity};
}

static int32_t set(rbse2d_solver *solver, size_t index, rbse2d_wall wall) {
  return rbse2d_set_wall(solver, index, &wall);
}

static double charge_of(const rbse2d_solver *solver, size_t index) {
  double charge;
  CHECK_OK(rbse2d_get_wall_charge(solver, index, &charge));
  return charge;
}

/* The images of one layer between grounded metals are the crystal (OEIS A085469). */
static void rock_salt_from_one_layer(void) {
  const double positions[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0}, charges[] = {1, -1, -1, 1};
  rbse2d_solver *solver = new_solver(exact_options());
  CHECK_OK(set(solver, 0, metal(-0.5, RBSE2D_BELOW, 0)));
  CHECK_OK(set(solver, 1, metal(0.5, RBSE2D_ABOVE, 0)));
  const Results results = compute(solver, square_system(2, 4, positions, charges));
  CHECK_NEAR(results.potentials[0], -1.7475645946331822, 1e-8);
  CHECK_NEAR(results.energy, -2 * 1.7475645946331822, 1e-8);
  rbse2d_free(solver);
}

/* Potentials are in the host's units, so the capacitance is A / (4 pi prefactor H). */
static void an_empty_capacitor(void) {
  rbse2d_options options = exact_options();
  options.prefactor = 3;
  rbse2d_solver *solver = new_solver(options);
  CHECK_OK(set(solver, 0, metal(4, RBSE2D_ABOVE, 2)));
  CHECK_OK(set(solver, 1, metal(0, RBSE2D_BELOW, -1)));
  const double probe[] = {1, 2, 3}, no_charge = 0;
  CHECK_NEAR(compute(solver, square_system(10, 1, probe, &no_charge)).potentials[0], 1.25, 1e-9);
  CHECK_NEAR(charge_of(solver, 0), 3 * 100 / (4 * PI * 3 * 4), 1e-12);
  CHECK_NEAR(charge_of(solver, 1), -charge_of(solver, 0), 1e-12);
  rbse2d_free(solver);
}

/* Beyond a permittivity of 1/4, an image has (1 - 1/4) / (1 + 1/4) of its charge. */
static const double with_images[] = {1, 1, 1, 2, 3, 2, 1, 1, -1, 2, 3, -2};
static const double image_charges[] = {1, -1, 0.6, -0.6};

static void a_dielectric_acts_as_images(void) {
  const Results images =
      compute_once(exact_options(), square_system(10, 4, with_images, image_charges));
  rbse2d_solver *solver = new_solver(exact_options());
  CHECK_OK(set(solver, 0, dielectric(0, RBSE2D_BELOW, 0.25)));
  const Results results = compute(solver, square_system(10, 2, with_images, image_charges));
  for (int index = 0; index < 6; index++)
    CHECK_NEAR(results.forces[index], images.forces[index], 1e-9);
  CHECK_NEAR(results.potentials[1] - results.potentials[0],
             images.potentials[1] - images.potentials[0], 1e-8);
  rbse2d_free(solver);
}

/* The cutoff reaches no periodic image, so an empty list of ghosts is the true one. */
static void ghosts_are_read(void) {
  rbse2d_options options = exact_options();
  options.flags = 0;
  options.cutoff = 6;
  rbse2d_solver *solver = new_solver(options);
  CHECK_OK(set(solver, 0, dielectric(0, RBSE2D_BELOW, 0.25)));
  rbse2d_system system = square_system(10, 2, with_images, image_charges);
  const Results gathered = compute(solver, system);
  system.ghost_reach = 6;
  const Results given = compute(solver, system);
  CHECK_NEAR(largest_difference(&gathered, &given), 0, 1e-12);

  double ghost[] = {1, 1, 1.5}, charge = 1;
  system.ghost_count = 1, system.ghost_positions = ghost, system.ghost_charges = &charge;
  const double screened = 0.6 * erfc(2.5 * report_of(solver).alpha) / 2.5;
  CHECK_NEAR(compute(solver, system).potentials[0] - given.potentials[0], screened, 1e-9);

  Results untouched = {.energy = 7};
  const rbse2d_outputs outputs = every_output(&untouched);
  charge = NAN;
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "ghost");
  charge = 1, ghost[0] = INFINITY;
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "ghost");
  ghost[0] = 1, system.ghost_reach = NAN;
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "ghost");
  system.ghost_reach = 6, system.ghost_charges = NULL;
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "ghost_charges");
  CHECK(untouched.energy == 7);
  rbse2d_free(solver);
}

static void bad_walls(void) {
  rbse2d_solver *solver = new_solver(exact_options());
  const double bad[] = {0, -1, NAN, INFINITY};
  for (size_t index = 0; index < LENGTH(bad); index++)
    CHECK_FAILS(set(solver, 0, dielectric(0, RBSE2D_BELOW, bad[index])), INVALID, "permittivity");
  CHECK_FAILS(set(solver, 0, metal(0, RBSE2D_BELOW, NAN)), INVALID, "potential");
  CHECK_FAILS(set(solver, 0, metal(0, 0, 0)), INVALID, "side");
  rbse2d_wall wall = metal(0, RBSE2D_BELOW, 1);
  wall.sigma = 1;
  CHECK_FAILS(set(solver, 0, wall), INVALID, "metal");
  wall.kind = RBSE2D_WALL_PLAIN;
  CHECK_FAILS(set(solver, 0, wall), INVALID, "kind");
  wall.kind = 3;
  CHECK_FAILS(set(solver, 0, wall), INVALID, "kind");

  double charge = 7;
  CHECK_FAILS(rbse2d_get_wall_charge(solver, 0, &charge), INVALID, "wall");
  CHECK_FAILS(rbse2d_get_wall_charge(NULL, 0, &charge), INVALID, "NULL");
  CHECK_FAILS(rbse2d_get_wall_charge(solver, 0, NULL), INVALID, "NULL");
  CHECK(charge == 7);
  rbse2d_free(solver);
}

static void bad_steps(void) {
  rbse2d_solver *solver = new_solver(exact_options());
  Results untouched = {.energy = 7};
  const rbse2d_outputs outputs = every_output(&untouched);
  rbse2d_system system = dipole();
  for (int z = 1; z <= 2; z++) {
    CHECK_OK(set(solver, 0, metal(z, RBSE2D_BELOW, 0)));
    CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "atom 0");
  }
  CHECK_OK(set(solver, 0, metal(0, RBSE2D_BELOW, 0)));
  CHECK_OK(set(solver, 1, dielectric(-1, RBSE2D_BELOW, 2)));
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "both reflect");
  CHECK_OK(set(solver, 1, dielectric(12, RBSE2D_ABOVE, 2)));
  CHECK_OK(rbse2d_add_wall_wave(solver, 0, 1, 0, 1, 0));
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), INVALID, "metal");
  CHECK_OK(rbse2d_clear_walls(solver));
  CHECK_OK(set(solver, 0, dielectric(0, RBSE2D_BELOW, 2)));
  system.count = 1;
  CHECK_FAILS(rbse2d_compute(solver, &system, &outputs), RBSE2D_ERROR_NET_CHARGE, "charge");
  CHECK(untouched.energy == 7);
  CHECK_OK(set(solver, 0, dielectric(0, RBSE2D_BELOW, 1)));
  CHECK_NEAR(compute(solver, dipole()).energy, DIPOLE_ENERGY, 1e-9);
  rbse2d_free(solver);
}

int main(void) {
  rock_salt_from_one_layer();
  an_empty_capacitor();
  a_dielectric_acts_as_images();
  ghosts_are_read();
  bad_walls();
  bad_steps();
  return 0;
}
