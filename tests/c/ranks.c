/* A parallel host, with threads as its ranks. The last rank is empty and passes no arrays. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"

#include <pthread.h>

enum { RANKS = 3 };
static const double positions[] = {1, 2, 0, 14, 3, 2, 7, 18, 1, 12, 15, 30};
static const double charges[] = {1, 2, -1, -2};

static pthread_barrier_t barrier;
static struct Rank {
  int index, calls;
  const double *values;
  size_t count;
  int32_t operation;
  int is_exchanging, exchanges;
  const char *send;
  const int32_t *send_counts, *send_offsets;
} ranks[RANKS];

static int32_t reduce(void *context, double *values, size_t count, int32_t operation) {
  struct Rank *rank = context;
  rank->calls++;
  rank->values = values, rank->count = count, rank->operation = operation;
  pthread_barrier_wait(&barrier);
  for (int other = 0; other < RANKS; other++)
    CHECK(ranks[other].count == count && ranks[other].operation == operation);
  double *combined = malloc(count * sizeof(double));
  for (size_t index = 0; index < count; index++) {
    double result = ranks[0].values[index];
    for (int other = 1; other < RANKS; other++) {
      const double value = ranks[other].values[index];
      result = operation == RBSE2D_REDUCE_SUM ? result + value : fmax(result, value);
    }
    combined[index] = result;
  }
  pthread_barrier_wait(&barrier);
  memcpy(values, combined, count * sizeof(double));
  free(combined);
  return 0;
}

static int32_t exchange(void *context, const void *send, const int32_t *send_counts,
                        const int32_t *send_offsets, void *receive, const int32_t *receive_counts,
                        const int32_t *receive_offsets) {
  struct Rank *rank = context;
  rank->exchanges++;
  rank->send = send, rank->send_counts = send_counts, rank->send_offsets = send_offsets;
  pthread_barrier_wait(&barrier);
  for (int other = 0; other < RANKS; other++) {
    const struct Rank *from = &ranks[other];
    CHECK(from->send_counts[rank->index] == receive_counts[other]);
    if (receive_counts[other] > 0)
      memcpy((char *)receive + receive_offsets[other], from->send + from->send_offsets[rank->index],
             (size_t)receive_counts[other]);
  }
  pthread_barrier_wait(&barrier);
  return 0;
}

static rbse2d_system owned_by(const struct Rank *rank) {
  if (rank->index == RANKS - 1) return square_system(20, 0, NULL, NULL);
  return square_system(20, 2, positions + 6 * rank->index, charges + 2 * rank->index);
}

/* A patterned wall makes the shares of energy and virial depend on the other ranks. */
static rbse2d_solver *solver_with_wall(int32_t batch, struct Rank *rank) {
  rbse2d_options options = exact_options();
  options.accuracy = 1e-8;
  options.flags = 0;
  options.cutoff = 10;
  options.batch = batch;
  options.reduce = rank ? reduce : NULL;
  options.reduce_context = rank;
  rbse2d_solver *solver = new_solver(options);
  if (rank && rank->is_exchanging)
    CHECK_OK(rbse2d_set_exchange(solver, exchange, rank, rank->index, RANKS));
  const rbse2d_wall wall = {.struct_size = sizeof wall, .z = -1};
  CHECK_OK(rbse2d_set_wall(solver, 0, &wall));
  CHECK_OK(rbse2d_add_wall_wave(solver, 0, 1, 0, 0.01, 0.3));
  return solver;
}

static void check_against_one_rank(rbse2d_solver *solver, struct Rank *rank, const Results *whole) {
  const rbse2d_system system = owned_by(rank);
  Results part;
  rbse2d_outputs outputs = every_output(&part);
  if (system.count == 0) outputs.forces = outputs.potentials = outputs.energies = NULL;
  if (system.count == 0) outputs.virials = NULL;
  CHECK_OK(rbse2d_compute(solver, &system, &outputs));

  CHECK_NEAR(part.energy, whole->energy, 1e-8);
  for (int entry = 0; entry < 6; entry++)
    CHECK_NEAR(part.virial[entry], whole->virial[entry], 1e-8);
  for (size_t atom = 0; atom < system.count; atom++) {
    const size_t same = 2 * (size_t)rank->index + atom;
    CHECK_NEAR(part.potentials[atom], whole->potentials[same], 1e-8);
    CHECK_NEAR(part.energies[atom], whole->energies[same], 1e-8);
    for (size_t entry = 0; entry < 3; entry++)
      CHECK_NEAR(part.forces[3 * atom + entry], whole->forces[3 * same + entry], 1e-8);
    for (size_t entry = 0; entry < 6; entry++)
      CHECK_NEAR(part.virials[6 * atom + entry], whole->virials[6 * same + entry], 1e-8);
  }
}

/* Rank 1 alone is at fault. If another rank went on, the barrier would never open. */
static void one_bad_rank_fails_all(rbse2d_solver *solver, const struct Rank *rank) {
  const double not_finite[] = {1, NAN};
  for (int fault = 0; fault < 4; fault++) {
    rbse2d_system system = owned_by(rank);
    Results results = {.energy = 7};
    rbse2d_outputs outputs = every_output(&results);
    if (rank->index == 1) {
      if (fault == 0) system.positions = NULL;
      if (fault == 1) system.struct_size = 0;
      if (fault == 2) system.charges = not_finite;
      if (fault == 3) outputs.potentials = outputs.forces;
    }
    if (fault < 3) CHECK(rbse2d_prepare(solver, &system) == RBSE2D_ERROR_INVALID_INPUT);
    CHECK(rbse2d_compute(solver, &system, &outputs) == RBSE2D_ERROR_INVALID_INPUT);
    CHECK(results.energy == 7 && strlen(rbse2d_last_error()) > 0);
  }
}

static void *run_rank(void *context) {
  struct Rank *rank = context;
  const int32_t batches[] = {RBSE2D_BATCH_ALL, 16};
  for (size_t trial = 0; trial < 2 * LENGTH(batches); trial++) {
    const size_t index = trial % LENGTH(batches);
    rank->is_exchanging = trial >= LENGTH(batches);
    rbse2d_solver *serial = solver_with_wall(batches[index], NULL);
    const Results whole = compute(serial, square_system(20, 4, positions, charges));
    rbse2d_free(serial);

    rbse2d_solver *solver = solver_with_wall(batches[index], rank);
    one_bad_rank_fails_all(solver, rank);
    check_against_one_rank(solver, rank, &whole);
    one_bad_rank_fails_all(solver, rank);
    check_against_one_rank(solver, rank, &whole);
    rank->calls = rank->exchanges = 0;
    check_against_one_rank(solver, rank, &whole);
    CHECK(rank->calls + rank->exchanges <= (rank->is_exchanging ? 8 : 2));
    rbse2d_free(solver);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[RANKS];
  CHECK(pthread_barrier_init(&barrier, NULL, RANKS) == 0);
  for (int index = 0; index < RANKS; index++) {
    ranks[index].index = index;
    CHECK(pthread_create(&threads[index], NULL, run_rank, &ranks[index]) == 0);
  }
  for (int index = 0; index < RANKS; index++) CHECK(pthread_join(threads[index], NULL) == 0);
  return 0;
}
