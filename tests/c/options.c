/* Each option reaches the solver, and the report comes back. */
#define _GNU_SOURCE
#include "check.h"

#include <fenv.h>

static const double positions[] = {1, 2, 0, 14, 3, 2, 7, 18, 1, 22, 25, 3};
static const double charges[] = {1, -1, 2, -2};

static rbse2d_system ions(uint64_t step) {
  rbse2d_system system = square_system(30, 4, positions, charges);
  system.step = step;
  return system;
}

static rbse2d_options sampling_options(void) {
  rbse2d_options options = exact_options();
  options.accuracy = 1e-5;
  options.alpha = 1;
  options.batch = 16;
  return options;
}

static double change_from_defaults(rbse2d_options options, uint64_t step) {
  const Results usual = compute_once(sampling_options(), ions(0));
  const Results changed = compute_once(options, ions(step));
  return largest_difference(&usual, &changed);
}

static void the_batch_follows_seed_step_and_sampler_but_not_threads(void) {
  rbse2d_options options = sampling_options();
  options.threads = 3;
  CHECK(change_from_defaults(options, 0) == 0);
  CHECK(change_from_defaults(options, 1) > 1e-3);
  CHECK(change_from_defaults(options, (uint64_t)1 << 32) > 1e-3);
  options.seed++;
  CHECK(change_from_defaults(options, 0) > 1e-3);
  options = sampling_options();
  options.sampler = RBSE2D_SAMPLER_METROPOLIS;
  CHECK(change_from_defaults(options, 0) > 1e-3);
}

static void auto_samples_only_where_noise_is_allowed(void) {
  rbse2d_options options = sampling_options();
  options.batch = RBSE2D_BATCH_AUTO;
  options.alpha = 2;
  rbse2d_solver *solver = new_solver(options);
  compute(solver, ions(0));
  rbse2d_report report = report_of(solver);
  CHECK(report.batch == 0 && report.noise == 0);

  CHECK_OK(rbse2d_set_max_noise(solver, 100));
  compute(solver, ions(1));
  report = report_of(solver);
  CHECK(report.batch >= 120 && report.batch < report.modes);
  CHECK(report.noise > 0 && report.noise <= 100);
  rbse2d_free(solver);
}

static void accumulate_adds_scaled_values_but_overwrites_totals(void) {
  rbse2d_options options = exact_options();
  options.prefactor = 3;
  options.flags |= RBSE2D_ACCUMULATE;
  rbse2d_solver *solver = new_solver(options);
  Results results = {.forces = {0, 0, 1}, .energy = 1};
  const rbse2d_system system = dipole();
  const rbse2d_outputs outputs = every_output(&results);
  CHECK_OK(rbse2d_compute(solver, &system, &outputs));
  CHECK_NEAR(results.forces[2], 1 + 3 * DIPOLE_FORCE, 1e-9);
  CHECK_NEAR(results.energy, 3 * DIPOLE_ENERGY, 1e-9);
  rbse2d_free(solver);
}

static void a_host_with_its_own_pair_sum_gets_alpha_and_estimates(void) {
  rbse2d_options options = exact_options();
  options.flags = 0;
  options.cutoff = 9; /* no pair is that close, so the rest is everything */
  rbse2d_solver *solver = new_solver(options);
  const rbse2d_system system = dipole();
  CHECK_OK(rbse2d_prepare(solver, &system));
  const double alpha = report_of(solver).alpha;
  const Results results = compute(solver, system);
  CHECK_NEAR(results.energy, DIPOLE_ENERGY, 1e-9);

  const rbse2d_report report = report_of(solver);
  CHECK(report.alpha == alpha && alpha > 0.4 && alpha < 0.7 && report.cutoff == 9);
  CHECK(report.real_space_error > 0 && report.real_space_error < report.error);
  CHECK(report.long_range_error > 0 && report.long_range_error < report.error);
  CHECK(report.error <= options.accuracy && report.net_charge == 0 && report.exponentials > 0);
  const double half_disc = pow(report.mode_cutoff * 10, 2) / (8 * PI);
  CHECK_NEAR((double)report.modes, half_disc, 0.25 * half_disc);
  CHECK(strlen(rbse2d_describe(solver)) > 0);
  rbse2d_free(solver);
}

static void the_cutoff_is_chosen_within_its_range(void) {
  const double ranges[][2] = {{0, 2}, {7, 7}, {40, 50}};
  for (size_t index = 0; index < LENGTH(ranges); index++) {
    rbse2d_options options = exact_options();
    options.accuracy = 1e-5;
    options.flags = 0;
    options.min_cutoff = ranges[index][0];
    options.max_cutoff = ranges[index][1];
    rbse2d_solver *solver = new_solver(options);
    compute(solver, ions(0));
    const rbse2d_report report = report_of(solver);
    CHECK(report.cutoff > 0 && report.cutoff >= options.min_cutoff);
    CHECK(report.cutoff <= options.max_cutoff && report.pair_tolerance > 0);
    rbse2d_free(solver);
  }
}

static void potentials_have_an_accuracy_of_their_own(void) {
  rbse2d_options options = exact_options();
  options.accuracy = 1e-2;
  options.potential_accuracy = 1e-9;
  rbse2d_solver *solver = new_solver(options);
  const Results results = compute(solver, dipole());
  CHECK_NEAR(results.potentials[0], DIPOLE_ENERGY, 1e-9);
  CHECK(report_of(solver).potential_error > 0 && report_of(solver).potential_error <= 1e-9);
  rbse2d_free(solver);
}

static void the_hosts_traps_and_rounding_are_set_aside_and_restored(void) {
  rbse2d_options options = sampling_options();
  options.threads = 2;
  const Results usual = compute_once(options, ions(0));

  const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW;
  CHECK(feclearexcept(FE_ALL_EXCEPT) == 0 && fesetround(FE_UPWARD) == 0);
  feenableexcept(traps);
  const int enabled = fegetexcept(); /* some processors have no traps */
  const Results trapping = compute_once(options, ions(0));
  CHECK(fegetexcept() == enabled && fegetround() == FE_UPWARD && !fetestexcept(FE_ALL_EXCEPT));
  CHECK(fesetenv(FE_DFL_ENV) == 0);
  CHECK(largest_difference(&usual, &trapping) == 0);
}

int main(void) {
  the_hosts_traps_and_rounding_are_set_aside_and_restored();
  the_batch_follows_seed_step_and_sampler_but_not_threads();
  auto_samples_only_where_noise_is_allowed();
  accumulate_adds_scaled_values_but_overwrites_totals();
  a_host_with_its_own_pair_sum_gets_alpha_and_estimates();
  the_cutoff_is_chosen_within_its_range();
  potentials_have_an_accuracy_of_their_own();
  return 0;
}
