/* Bad input gets its status and a message, touches no output, and leaves the solver usable. */
#include "check.h"

enum { INVALID = RBSE2D_ERROR_INVALID_INPUT, LIMIT = RBSE2D_ERROR_LIMIT };
static const double not_finite[] = {NAN, INFINITY, -INFINITY};

/* The arguments of a good step, which each check spoils in one way. */
static rbse2d_options options;
static rbse2d_system ions;
static rbse2d_outputs outputs;
static double positions[6], charges[2];
static Results results;

static void reset(void) {
  options = exact_options();
  options.accuracy = 1e-6;
  memcpy(positions, dipole().positions, sizeof positions);
  memcpy(charges, dipole().charges, sizeof charges);
  ions = square_system(10, 2, positions, charges);
  outputs = every_output(&results);
  memset(&results, 0x5a, sizeof results);
}

static int32_t try_init(void) {
  rbse2d_solver *solver = (rbse2d_solver *)&options;
  const int32_t status = rbse2d_init(&options, &solver);
  CHECK((solver == NULL) == (status != RBSE2D_OK));
  rbse2d_free(solver);
  return status;
}

static int32_t try_step(rbse2d_solver *solver) {
  const Results before = results;
  const int32_t status = rbse2d_compute(solver, &ions, &outputs);
  CHECK(status == RBSE2D_OK || memcmp(&before, &results, sizeof results) == 0);
  return status;
}

static void check_usable(rbse2d_solver *solver) {
  const Results good = compute(solver, dipole());
  CHECK_NEAR(good.forces[2], DIPOLE_FORCE, 2e-6);
}

/* The step must fail alike as a solver's first and after a good one. */
static int32_t try_first_and_later_step(void) {
  rbse2d_solver *solver = new_solver(options);
  const int32_t first = try_step(solver);
  check_usable(solver);
  CHECK(try_step(solver) == first);
  check_usable(solver);
  rbse2d_free(solver);
  return first;
}

static int32_t try_first_step(void) {
  rbse2d_solver *solver = new_solver(options);
  const int32_t status = try_step(solver);
  rbse2d_free(solver);
  return status;
}

#define BAD_OPTIONS(change, words) CHECK_FAILS((reset(), change, try_init()), INVALID, words)
#define BAD_STEP(change, status, words)                                                            \
  CHECK_FAILS((reset(), change, try_first_and_later_step()), status, words)
#define BAD_SET_UP(change, status, words)                                                          \
  CHECK_FAILS((reset(), change, try_first_step()), status, words)

static int32_t failing_reduction(void *context, double *values, size_t count, int32_t operation) {
  (void)context, (void)values, (void)count, (void)operation;
  return 42;
}

static int32_t no_exchange(void *context, const void *send, const int32_t *send_counts,
                           const int32_t *send_offsets, void *receive,
                           const int32_t *receive_counts, const int32_t *receive_offsets) {
  (void)context, (void)send, (void)send_counts, (void)send_offsets;
  (void)receive, (void)receive_counts, (void)receive_offsets;
  return 42;
}

static void bad_options(void) {
  for (size_t index = 0; index < LENGTH(not_finite); index++) {
    BAD_OPTIONS(options.accuracy = not_finite[index], "accuracy");
    BAD_OPTIONS(options.prefactor = not_finite[index], "prefactor");
    BAD_OPTIONS(options.cutoff = not_finite[index], "cutoff");
    BAD_OPTIONS(options.alpha = not_finite[index], "alpha");
    BAD_OPTIONS(options.max_noise = not_finite[index], "max_noise");
    BAD_OPTIONS(options.potential_accuracy = not_finite[index], "potential_accuracy");
    BAD_OPTIONS(options.max_cutoff = not_finite[index], "max_cutoff");
    BAD_OPTIONS(options.min_cutoff = not_finite[index], "min_cutoff");
  }
  BAD_OPTIONS(rbse2d_default_options(&options, sizeof options), "accuracy");
  BAD_OPTIONS(options.cutoff = -1, "cutoff");
  BAD_OPTIONS(options.potential_accuracy = -1, "potential_accuracy");
  BAD_OPTIONS((options.min_cutoff = 5, options.max_cutoff = 4), "max_cutoff");
  BAD_OPTIONS(options.flags = 0, "cutoff");
  BAD_OPTIONS(options.flags |= 16, "flags");
  BAD_OPTIONS(options.batch = -2, "batch");
  BAD_OPTIONS(options.batch = INT32_MAX, "batch");
  BAD_OPTIONS(options.sampler = 2, "sampler");
  BAD_OPTIONS(options.threads = 0, "threads");
  BAD_OPTIONS(options.threads = -1, "threads");
  BAD_OPTIONS(options.threads = INT32_MAX, "threads");
  BAD_OPTIONS(options.reduce = failing_reduction, "real");
}

static void bad_numbers(void) {
  for (size_t index = 0; index < LENGTH(not_finite); index++) {
    BAD_STEP(positions[3 + index] = not_finite[index], INVALID, "finite");
    BAD_STEP(positions[2 - index] = not_finite[index], INVALID, "finite");
    BAD_STEP(charges[1] = not_finite[index], INVALID, "finite");
    BAD_STEP(ions.cell[index] = not_finite[index], INVALID, "cell");
    BAD_STEP(ions.origin[1] = not_finite[index], INVALID, "origin");
  }
  BAD_STEP(ions.cell[3] = 0, INVALID, "degenerate");
  BAD_STEP((ions.cell[2] = 5, ions.cell[3] = 0), INVALID, "degenerate");
  BAD_STEP(charges[1] = -0.5, RBSE2D_ERROR_NET_CHARGE, "charge");
  BAD_STEP(positions[5] = positions[2], INVALID, "coincide");
  BAD_STEP((positions[5] = positions[2], positions[3] += 10), INVALID, "coincide");
}

static void input_past_the_limits(void) {
  BAD_STEP(positions[5] = 1e12, LIMIT, "");
  BAD_STEP(ions.count = SIZE_MAX, LIMIT, "count");
  BAD_SET_UP(options.alpha = 1e5, LIMIT, "");
  BAD_SET_UP(options.cutoff = 1e9, LIMIT, "");
  BAD_SET_UP(options.accuracy = 1e-30, RBSE2D_ERROR_ACCURACY, "accuracy");
  BAD_SET_UP((options.alpha = 0.3, options.cutoff = 2), RBSE2D_ERROR_ACCURACY, "cutoff");
  options.flags |= RBSE2D_ALLOW_SHORT_CUTOFF;
  CHECK_OK(try_first_step());
}

static void bad_arrays(void) {
  BAD_STEP(ions.positions = NULL, INVALID, "positions is NULL");
  BAD_STEP(ions.charges = NULL, INVALID, "charges is NULL");
  BAD_STEP(ions.positions = (double *)((char *)positions + 4), INVALID, "misaligned");
  BAD_STEP(outputs.energy = (double *)((char *)results.virial + 1), INVALID, "misaligned");
  BAD_STEP(outputs.forces = positions, INVALID, "forces overlaps positions");
  BAD_STEP(outputs.energy = &charges[1], INVALID, "energy overlaps charges");
  BAD_STEP(outputs.potentials = &results.forces[5], INVALID, "potentials overlaps forces");
  BAD_STEP(outputs.virial = &results.energy, INVALID, "virial overlaps energy");
  reset();
  outputs.potentials = &results.forces[6]; /* adjacent */
  CHECK_OK(try_first_step());
}

/* Too small, the size of a pointer, cut short, and from a later release. */
static size_t wrong_size(size_t which, size_t size) {
  const size_t sizes[] = {0, sizeof(void *), size - 4, size + 8};
  return sizes[which];
}

static void bad_struct_sizes(rbse2d_solver *solver) {
  for (size_t which = 0; which < 4; which++) {
    BAD_OPTIONS(options.struct_size = wrong_size(which, sizeof options), "sizeof(rbse2d_options)");
    BAD_STEP(ions.struct_size = wrong_size(which, sizeof ions), INVALID, "rbse2d_system");
    BAD_STEP(outputs.struct_size = wrong_size(which, sizeof outputs), INVALID, "rbse2d_outputs");
    CHECK_FAILS(rbse2d_default_options(&options, wrong_size(which, sizeof options)), INVALID,
                "struct_size");
    CHECK(options.accuracy == 1e-6);
    const rbse2d_wall wall = {.struct_size = wrong_size(which, sizeof wall)};
    CHECK_FAILS(rbse2d_set_wall(solver, 0, &wall), INVALID, "rbse2d_wall");
    rbse2d_report report = {.struct_size = wrong_size(which, sizeof report), .alpha = -1};
    CHECK_FAILS(rbse2d_get_report(solver, &report), INVALID, "rbse2d_report");
    CHECK(report.alpha == -1);
  }
}

static void null_pointers(rbse2d_solver *solver) {
  reset();
  const rbse2d_wall wall = {.struct_size = sizeof wall};
  rbse2d_report report = {.struct_size = sizeof report};
  rbse2d_solver *unused;
#define CHECK_NULL(call) CHECK_FAILS(call, INVALID, "is NULL")
  CHECK_NULL(rbse2d_default_options(NULL, sizeof options));
  CHECK_NULL(rbse2d_init(NULL, &unused));
  CHECK_NULL(rbse2d_init(&options, NULL));
  CHECK_NULL(rbse2d_prepare(NULL, &ions));
  CHECK_NULL(rbse2d_prepare(solver, NULL));
  CHECK_NULL(rbse2d_compute(NULL, &ions, &outputs));
  CHECK_NULL(rbse2d_compute(solver, NULL, &outputs));
  CHECK_NULL(rbse2d_compute(solver, &ions, NULL));
  CHECK_NULL(rbse2d_get_report(NULL, &report));
  CHECK_NULL(rbse2d_get_report(solver, NULL));
  CHECK_NULL(rbse2d_set_max_noise(NULL, 0));
  CHECK_NULL(rbse2d_set_wall(NULL, 0, &wall));
  CHECK_NULL(rbse2d_set_wall(solver, 0, NULL));
  CHECK_NULL(rbse2d_add_wall_wave(NULL, 0, 1, 0, 1, 0));
  CHECK_NULL(rbse2d_add_wall_map(NULL, 0, charges, 1, 2));
  CHECK_NULL(rbse2d_add_wall_map(solver, 0, NULL, 1, 2));
  CHECK_NULL(rbse2d_add_wall_map_file(NULL, 0, "map.txt"));
  CHECK_NULL(rbse2d_add_wall_map_file(solver, 0, NULL));
  CHECK_NULL(rbse2d_clear_walls(NULL));
  const char *text;
  CHECK_NULL(rbse2d_describe_map_file(NULL, "map.txt", &text));
  CHECK_NULL(rbse2d_describe_map_file(solver, NULL, &text));
  CHECK_NULL(rbse2d_describe_map_file(solver, "map.txt", NULL));
  CHECK_NULL(rbse2d_set_exchange(NULL, no_exchange, NULL, 0, 1));
  CHECK_NULL(rbse2d_set_exchange(solver, NULL, NULL, 0, 1));
  CHECK(strcmp(rbse2d_describe(NULL), "") == 0);
  rbse2d_free(NULL);
}

static void bad_walls(rbse2d_solver *solver) {
  const rbse2d_wall good = {.struct_size = sizeof good};
  CHECK_FAILS(rbse2d_set_wall(solver, 1, &good), INVALID, "wall");
  CHECK_FAILS(rbse2d_add_wall_wave(solver, 0, 1, 0, 1, 0), INVALID, "wall");
  CHECK_OK(rbse2d_set_wall(solver, 0, &good));
  for (size_t index = 0; index < LENGTH(not_finite); index++) {
    const double bad = not_finite[index], map[] = {1, bad};
    const size_t size = sizeof good;
    const rbse2d_wall walls[] = {{.struct_size = size, .z = bad},
                                 {.struct_size = size, .sigma = bad},
                                 {.struct_size = size, .reference_area = bad}};
    for (size_t wall = 0; wall < LENGTH(walls); wall++)
      CHECK_FAILS(rbse2d_set_wall(solver, 0, &walls[wall]), INVALID, "wall");
    CHECK_FAILS(rbse2d_add_wall_wave(solver, 0, 1, 0, bad, 0), INVALID, "finite");
    CHECK_FAILS(rbse2d_add_wall_wave(solver, 0, 1, 0, 1, bad), INVALID, "finite");
    CHECK_FAILS(rbse2d_add_wall_map(solver, 0, map, 1, 2), INVALID, "finite");
    CHECK_FAILS(rbse2d_set_max_noise(solver, bad), INVALID, "max_noise");
  }
  CHECK_FAILS(rbse2d_add_wall_map(solver, 0, charges, 0, 2), INVALID, "map");
  CHECK_FAILS(rbse2d_add_wall_map(solver, 0, charges, SIZE_MAX / 2 + 2, 2), LIMIT, "map");
  CHECK_FAILS(rbse2d_add_wall_map_file(solver, 0, "absent.txt"), RBSE2D_ERROR_FILE, "absent.txt");
  FILE *file = fopen("malformed.txt", "w");
  CHECK(file && fputs("1 2\n3 four\n", file) >= 0 && fclose(file) == 0);
  CHECK_FAILS(rbse2d_add_wall_map_file(solver, 0, "malformed.txt"), RBSE2D_ERROR_FILE, "line 2");
  const char *text = NULL;
  CHECK_FAILS(rbse2d_describe_map_file(solver, "malformed.txt", &text), RBSE2D_ERROR_FILE,
              "line 2");
}

/* Fails its call number `*context`, after spoiling the values. */
static int32_t fail_later(void *context, double *values, size_t count, int32_t operation) {
  if ((*(int *)context)-- != 0) return 0;
  for (size_t index = 0; index < count; index++) values[index] = NAN;
  return failing_reduction(context, values, count, operation);
}

static int32_t call_back_in(void *context, double *values, size_t count, int32_t operation) {
  (void)values, (void)count, (void)operation;
  CHECK_FAILS(rbse2d_clear_walls(*(rbse2d_solver **)context), INVALID, "in use");
  return 0;
}

static rbse2d_solver *reducing_solver(rbse2d_reduce_fn reduce, void *context) {
  reset();
  options.flags = 0;
  options.cutoff = 9;
  options.reduce = reduce;
  options.reduce_context = context;
  return new_solver(options);
}

static void bad_callbacks(void) {
  int failures = 0;
  for (int32_t status = -1; status != RBSE2D_OK; failures += status != RBSE2D_OK) {
    int countdown = failures;
    rbse2d_solver *solver = reducing_solver(fail_later, &countdown);
    status = try_step(solver);
    CHECK((status == RBSE2D_OK) == (countdown >= 0));
    if (status != RBSE2D_OK) CHECK_FAILS(status, RBSE2D_ERROR_REDUCTION, "returned 42");
    countdown = -1;
    check_usable(solver);
    rbse2d_free(solver);
  }
  CHECK(failures >= 2);

  rbse2d_solver *solver = reducing_solver(call_back_in, &solver);
  check_usable(solver);
  rbse2d_free(solver);
}

static void bad_exchanges(rbse2d_solver *serial) {
  CHECK_FAILS(rbse2d_set_exchange(serial, no_exchange, NULL, 0, 2), INVALID, "reduc");
  int never = -1;
  rbse2d_solver *solver = reducing_solver(fail_later, &never);
  const int32_t places[][2] = {{-1, 2}, {2, 2}, {0, 0}, {0, -1}};
  for (size_t index = 0; index < LENGTH(places); index++)
    CHECK_FAILS(rbse2d_set_exchange(solver, no_exchange, NULL, places[index][0], places[index][1]),
                INVALID, "rank");
  check_usable(solver);
  rbse2d_free(solver);
}

int main(void) {
  CHECK(strcmp(rbse2d_last_error(), "") == 0);
  bad_options();
  bad_numbers();
  input_past_the_limits();
  bad_arrays();
  bad_callbacks();

  reset();
  rbse2d_solver *solver = new_solver(options);
  bad_struct_sizes(solver);
  null_pointers(solver);
  bad_walls(solver);
  bad_exchanges(solver);
  check_usable(solver);
  rbse2d_free(solver);
  return 0;
}
