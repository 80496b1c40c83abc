/* Molecular dynamics of a salt film, with Coulomb and Lennard-Jones forces. The solver sums the
 * long range and chooses the Coulomb cutoff, and the pair engine sums the rest.
 *   cc salt_film.c $(pkg-config --cflags --libs rbse2d) */
#include <math.h>
#include <rbse2d.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 10, LAYERS = 4, IONS = SIDE * SIDE * LAYERS, STEPS = 400 };
static const double timestep = 0.02; /* masses, charges and the lattice spacing are 1 */

static double positions[3 * IONS], velocities[3 * IONS], forces[3 * IONS], charges[IONS];
static int32_t types[IONS]; /* all 0 */
static rbse2d_system film = {.struct_size = sizeof film,
                             .count = IONS,
                             .positions = positions,
                             .charges = charges,
                             .cell = {SIDE, 0, 0, SIDE}};
static rbse2d_solver *solver;
static rbse2d_pairs *pairs;

static void check(int32_t status) {
  if (status == RBSE2D_OK) return;
  fprintf(stderr, "rbse2d: %s\n", rbse2d_last_error());
  exit(1);
}

static void make_film(void) {
  for (int ion = 0; ion < IONS; ion++) {
    const int site[] = {ion % SIDE, ion / SIDE % SIDE, ion / (SIDE * SIDE)};
    charges[ion] = (site[0] + site[1] + site[2]) % 2 == 0 ? 1 : -1;
    for (int axis = 0; axis < 3; axis++) {
      positions[3 * ion + axis] = site[axis];
      velocities[3 * ion + axis] = 0.4 * (rand() / (double)RAND_MAX - 0.5);
    }
  }
}

static void set_up(void) {
  rbse2d_options options;
  check(rbse2d_default_options(&options, sizeof options));
  options.accuracy = 1e-5; /* of both parts together */
  options.max_cutoff = 6;  /* the pair engine sums the pairs, to a cutoff of the solver's choice */
  check(rbse2d_init(&options, &solver));
  check(rbse2d_prepare(solver, &film));
  rbse2d_report split = {.struct_size = sizeof split};
  check(rbse2d_get_report(solver, &split));
  printf("Coulomb cutoff %.3g, alpha %.3g\n", split.cutoff, split.alpha);

  const rbse2d_coulomb coulomb = {.struct_size = sizeof coulomb,
                                  .prefactor = options.prefactor,
                                  .alpha = split.alpha,
                                  .cutoff = split.cutoff,
                                  .tolerance = split.pair_tolerance};
  const double epsilon = 0.012, sigma = 1, cutoff = 2.5;
  const rbse2d_pair_types one_type = {.struct_size = sizeof one_type,
                                      .count = 1,
                                      .epsilons = &epsilon,
                                      .sigmas = &sigma,
                                      .cutoffs = &cutoff,
                                      .flags = RBSE2D_PAIRS_SHIFT};
  check(rbse2d_pairs_init(1, &pairs));
  check(rbse2d_pairs_set_coulomb(pairs, &coulomb));
  check(rbse2d_pairs_set_types(pairs, &one_type));
}

/* Returns the potential energy. A step that needs none is faster with these pointers NULL. */
static double compute_forces(void) {
  double long_range, screened, lennard_jones;
  const rbse2d_outputs far = {.struct_size = sizeof far, .forces = forces, .energy = &long_range};
  check(rbse2d_compute(solver, &film, &far));

  /* The engine makes the periodic images, and keeps its lists until an atom has moved too far. */
  const rbse2d_pair_atoms atoms = {.struct_size = sizeof atoms,
                                   .count = IONS,
                                   .positions = positions,
                                   .charges = charges,
                                   .types = types,
                                   .cell = {SIDE, 0, 0, SIDE},
                                   .skin = 0.4,
                                   .flags = RBSE2D_PAIRS_SAME_ATOMS | RBSE2D_PAIRS_ACCUMULATE};
  const rbse2d_pair_outputs near = {.struct_size = sizeof near,
                                    .forces = forces,
                                    .coulomb_energy = &screened,
                                    .lennard_jones_energy = &lennard_jones};
  check(rbse2d_pairs_compute(pairs, &atoms, &near));
  return long_range + screened + lennard_jones;
}

/* Half a step of the velocities. Returns the kinetic energy. */
static double accelerate(void) {
  double kinetic = 0;
  for (int index = 0; index < 3 * IONS; index++) {
    velocities[index] += 0.5 * timestep * forces[index];
    kinetic += 0.5 * velocities[index] * velocities[index];
  }
  return kinetic;
}

int main(void) {
  make_film();
  set_up();
  compute_forces();
  double first = 0, drift = 0;
  for (film.step = 1; film.step <= STEPS; film.step++) {
    accelerate();
    for (int index = 0; index < 3 * IONS; index++) positions[index] += timestep * velocities[index];
    const double potential = compute_forces(), kinetic = accelerate();
    if (film.step == 1) first = potential + kinetic;
    drift = (potential + kinetic - first) / kinetic;
    if (film.step % 100 == 0)
      printf("step %3d: per ion, potential %.5f, kinetic %.5f, total %.5f\n", (int)film.step,
             potential / IONS, kinetic / IONS, (potential + kinetic) / IONS);
  }
  rbse2d_pairs_free(pairs);
  rbse2d_free(solver);
  printf("the total changed by %.1e of the kinetic energy\n", drift);
  return fabs(drift) < 0.01 ? 0 : 1;
}
