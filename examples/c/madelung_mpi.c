/* A parallel host: the ions of an NaCl layer are dealt out to the ranks, the library sums the
 * long-range part through the host's MPI, and the host adds the real-space part.
 *   mpicc madelung_mpi.c $(pkg-config --cflags --libs rbse2d) && mpiexec -n 2 ./a.out */
#include <math.h>
#include <mpi.h>
#include <rbse2d.h>
#include <stdio.h>

enum { SIDE = 8, IONS = SIDE * SIDE, CUTOFF = 3 };

static int32_t reduce(void *communicator, double *values, size_t count, int32_t operation) {
  const MPI_Op op = operation == RBSE2D_REDUCE_SUM ? MPI_SUM : MPI_MAX;
  return MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, op,
                       *(MPI_Comm *)communicator) != MPI_SUCCESS;
}

/* Optional. With it the ranks share the long-range solve; without it each repeats all of it. */
static int32_t exchange(void *communicator, const void *send, const int32_t *send_counts,
                        const int32_t *send_offsets, void *receive, const int32_t *receive_counts,
                        const int32_t *receive_offsets) {
  return MPI_Alltoallv(send, send_counts, send_offsets, MPI_BYTE, receive, receive_counts,
                       receive_offsets, MPI_BYTE, *(MPI_Comm *)communicator) != MPI_SUCCESS;
}

/* Some errors are seen by one rank alone, so the simple rule is to end them all. */
static void check(int32_t status) {
  if (status == RBSE2D_OK) return;
  fprintf(stderr, "rbse2d: %s\n", rbse2d_last_error());
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static double charge_at(int x, int y) {
  return (x + y) % 2 == 0 ? 1 : -1;
}

/* The host's pair sum for one ion. A real host takes the neighbours from its lists. */
static double real_space_energy(double alpha) {
  double energy = 0;
  for (int x = -CUTOFF; x <= CUTOFF; x++) {
    for (int y = -CUTOFF; y <= CUTOFF; y++) {
      const double distance = hypot(x, y);
      if (distance > 0 && distance <= CUTOFF)
        energy += 0.5 * charge_at(x, y) * erfc(alpha * distance) / distance;
    }
  }
  return energy;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm communicator = MPI_COMM_WORLD;
  int rank, ranks;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &ranks);

  double positions[IONS][3] = {{0}}, charges[IONS];
  rbse2d_system system = {.struct_size = sizeof system,
                          .positions = &positions[0][0],
                          .charges = charges,
                          .cell = {SIDE, 0, 0, SIDE}};
  for (int ion = rank; ion < IONS; ion += ranks, system.count++) {
    const int x = ion % SIDE, y = ion / SIDE;
    positions[system.count][0] = x;
    positions[system.count][1] = y;
    charges[system.count] = charge_at(x, y);
  }

  rbse2d_options options;
  check(rbse2d_default_options(&options, sizeof options));
  options.accuracy = 1e-9;
  options.cutoff = CUTOFF;
  options.reduce = reduce;
  options.reduce_context = &communicator;
  rbse2d_solver *solver;
  check(rbse2d_init(&options, &solver));
  check(rbse2d_set_exchange(solver, exchange, &communicator, rank, ranks));

  /* The pair sum needs the alpha that the library chose. */
  rbse2d_report report = {.struct_size = sizeof report};
  check(rbse2d_prepare(solver, &system));
  check(rbse2d_get_report(solver, &report));

  double energy; /* the total, on every rank */
  const rbse2d_outputs outputs = {.struct_size = sizeof outputs, .energy = &energy};
  check(rbse2d_compute(solver, &system, &outputs));
  rbse2d_free(solver);

  const double potential = 2 * (energy / IONS + real_space_energy(report.alpha));
  if (rank == 0) printf("potential at a cation, on %d ranks: %.7f\n", ranks, potential);
  MPI_Finalize();
  return fabs(potential + 1.6155426267128247) < 1e-8 ? 0 : 1; /* OEIS A088537 */
}
