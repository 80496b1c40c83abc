/* The Madelung constant of a square layer of NaCl.
 *   cc madelung.c $(pkg-config --cflags --libs rbse2d) */
#include <math.h>
#include <rbse2d.h>
#include <stdio.h>

int main(void) {
  const double positions[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0};
  const double charges[] = {1, -1, -1, 1};
  double potentials[4];
  const rbse2d_system system = {.struct_size = sizeof system,
                                .count = 4,
                                .positions = positions,
                                .charges = charges,
                                .cell = {2, 0, 0, 2}};
  const rbse2d_outputs outputs = {.struct_size = sizeof outputs, .potentials = potentials};

  rbse2d_options options;
  int32_t status = rbse2d_default_options(&options, sizeof options);
  options.accuracy = 1e-10;          /* the RMS force error */
  options.flags = RBSE2D_REAL_SPACE; /* the whole interaction, not only its long-range part */

  rbse2d_solver *solver = NULL;
  if (status == RBSE2D_OK) status = rbse2d_init(&options, &solver);
  if (status == RBSE2D_OK) status = rbse2d_compute(solver, &system, &outputs);
  if (status != RBSE2D_OK) fprintf(stderr, "rbse2d: %s\n", rbse2d_last_error());
  rbse2d_free(solver);
  if (status != RBSE2D_OK) return 1;

  printf("potential at a cation: %.8f\n", potentials[0]);
  return fabs(potentials[0] + 1.6155426267128247) < 1e-9 ? 0 : 1; /* OEIS A088537 */
}
