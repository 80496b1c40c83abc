/* The binary interface on 64-bit platforms. These numbers may gain neighbours, but never change. */
#include "check.h"

#define CHECK_OFFSET(type, field, offset) CHECK(offsetof(rbse2d_##type, field) == (offset))

static void options_layout(void) {
  CHECK(sizeof(rbse2d_options) == 112);
  CHECK_OFFSET(options, struct_size, 0);
  CHECK_OFFSET(options, accuracy, 8);
  CHECK_OFFSET(options, prefactor, 16);
  CHECK_OFFSET(options, cutoff, 24);
  CHECK_OFFSET(options, alpha, 32);
  CHECK_OFFSET(options, max_noise, 40);
  CHECK_OFFSET(options, seed, 48);
  CHECK_OFFSET(options, batch, 56);
  CHECK_OFFSET(options, sampler, 60);
  CHECK_OFFSET(options, threads, 64);
  CHECK_OFFSET(options, flags, 68);
  CHECK_OFFSET(options, reduce, 72);
  CHECK_OFFSET(options, reduce_context, 80);
  CHECK_OFFSET(options, potential_accuracy, 88);
  CHECK_OFFSET(options, max_cutoff, 96);
  CHECK_OFFSET(options, min_cutoff, 104);
}

static void system_layout(void) {
  CHECK(sizeof(rbse2d_system) == 120);
  CHECK_OFFSET(system, struct_size, 0);
  CHECK_OFFSET(system, count, 8);
  CHECK_OFFSET(system, positions, 16);
  CHECK_OFFSET(system, charges, 24);
  CHECK_OFFSET(system, cell, 32);
  CHECK_OFFSET(system, origin, 64);
  CHECK_OFFSET(system, step, 80);
  CHECK_OFFSET(system, ghost_count, 88);
  CHECK_OFFSET(system, ghost_positions, 96);
  CHECK_OFFSET(system, ghost_charges, 104);
  CHECK_OFFSET(system, ghost_reach, 112);
}

static void outputs_layout(void) {
  CHECK(sizeof(rbse2d_outputs) == 56);
  CHECK_OFFSET(outputs, struct_size, 0);
  CHECK_OFFSET(outputs, forces, 8);
  CHECK_OFFSET(outputs, potentials, 16);
  CHECK_OFFSET(outputs, energies, 24);
  CHECK_OFFSET(outputs, virials, 32);
  CHECK_OFFSET(outputs, energy, 40);
  CHECK_OFFSET(outputs, virial, 48);
}

static void wall_layout(void) {
  CHECK(sizeof(rbse2d_wall) == 72);
  CHECK_OFFSET(wall, struct_size, 0);
  CHECK_OFFSET(wall, z, 8);
  CHECK_OFFSET(wall, sigma, 16);
  CHECK_OFFSET(wall, reference_area, 24);
  CHECK_OFFSET(wall, neutral, 32);
  CHECK_OFFSET(wall, kind, 40);
  CHECK_OFFSET(wall, side, 48);
  CHECK_OFFSET(wall, permittivity, 56);
  CHECK_OFFSET(wall, potential, 64);
}

static void report_layout(void) {
  CHECK(sizeof(rbse2d_report) == 136);
  CHECK_OFFSET(report, struct_size, 0);
  CHECK_OFFSET(report, alpha, 8);
  CHECK_OFFSET(report, cutoff, 16);
  CHECK_OFFSET(report, mode_cutoff, 24);
  CHECK_OFFSET(report, error, 32);
  CHECK_OFFSET(report, real_space_error, 40);
  CHECK_OFFSET(report, long_range_error, 48);
  CHECK_OFFSET(report, noise, 56);
  CHECK_OFFSET(report, net_charge, 64);
  CHECK_OFFSET(report, modes, 72);
  CHECK_OFFSET(report, batch, 80);
  CHECK_OFFSET(report, nodes, 88);
  CHECK_OFFSET(report, exponentials, 96);
  CHECK_OFFSET(report, reduced_bytes, 104);
  CHECK_OFFSET(report, wall_error, 112);
  CHECK_OFFSET(report, potential_error, 120);
  CHECK_OFFSET(report, pair_tolerance, 128);
}

static void coulomb_layout(void) {
  CHECK(sizeof(rbse2d_coulomb) == 72);
  CHECK_OFFSET(coulomb, struct_size, 0);
  CHECK_OFFSET(coulomb, prefactor, 8);
  CHECK_OFFSET(coulomb, alpha, 16);
  CHECK_OFFSET(coulomb, cutoff, 24);
  CHECK_OFFSET(coulomb, tolerance, 32);
  CHECK_OFFSET(coulomb, special_factors, 40);
  CHECK_OFFSET(coulomb, special_reach, 64);
}

static void pair_types_layout(void) {
  CHECK(sizeof(rbse2d_pair_types) == 88);
  CHECK_OFFSET(pair_types, struct_size, 0);
  CHECK_OFFSET(pair_types, count, 8);
  CHECK_OFFSET(pair_types, epsilons, 16);
  CHECK_OFFSET(pair_types, sigmas, 24);
  CHECK_OFFSET(pair_types, cutoffs, 32);
  CHECK_OFFSET(pair_types, excluded, 40);
  CHECK_OFFSET(pair_types, special_factors, 48);
  CHECK_OFFSET(pair_types, switch_start, 72);
  CHECK_OFFSET(pair_types, flags, 80);
}

static void pair_atoms_layout(void) {
  CHECK(sizeof(rbse2d_pair_atoms) == 192);
  CHECK_OFFSET(pair_atoms, struct_size, 0);
  CHECK_OFFSET(pair_atoms, count, 8);
  CHECK_OFFSET(pair_atoms, ghost_count, 16);
  CHECK_OFFSET(pair_atoms, positions, 24);
  CHECK_OFFSET(pair_atoms, charges, 32);
  CHECK_OFFSET(pair_atoms, types, 40);
  CHECK_OFFSET(pair_atoms, cell, 48);
  CHECK_OFFSET(pair_atoms, skin, 80);
  CHECK_OFFSET(pair_atoms, flags, 88);
  CHECK_OFFSET(pair_atoms, ghost_sides, 96);
  CHECK_OFFSET(pair_atoms, ids, 104);
  CHECK_OFFSET(pair_atoms, special_counts, 112);
  CHECK_OFFSET(pair_atoms, special_ids, 120);
  CHECK_OFFSET(pair_atoms, special_stride, 128);
  CHECK_OFFSET(pair_atoms, site_count, 136);
  CHECK_OFFSET(pair_atoms, sites, 144);
  CHECK_OFFSET(pair_atoms, site_weight, 152);
  CHECK_OFFSET(pair_atoms, rule_count, 160);
  CHECK_OFFSET(pair_atoms, rules, 168);
  CHECK_OFFSET(pair_atoms, groups, 176);
  CHECK_OFFSET(pair_atoms, molecules, 184);
}

static void pair_outputs_layout(void) {
  CHECK(sizeof(rbse2d_pair_outputs) == 64);
  CHECK_OFFSET(pair_outputs, struct_size, 0);
  CHECK_OFFSET(pair_outputs, forces, 8);
  CHECK_OFFSET(pair_outputs, potentials, 16);
  CHECK_OFFSET(pair_outputs, energies, 24);
  CHECK_OFFSET(pair_outputs, virials, 32);
  CHECK_OFFSET(pair_outputs, coulomb_energy, 40);
  CHECK_OFFSET(pair_outputs, lennard_jones_energy, 48);
  CHECK_OFFSET(pair_outputs, virial, 56);
}

static void electrodes_layout(void) {
  CHECK(sizeof(rbse2d_electrodes) == 24);
  CHECK_OFFSET(electrodes, struct_size, 0);
  CHECK_OFFSET(electrodes, marks, 8);
  CHECK_OFFSET(electrodes, least_charge, 16);
}

static void constants(void) {
  CHECK(RBSE2D_ABI_VERSION == 1 && rbse2d_abi_version() == 1);
  CHECK(RBSE2D_OK == 0);
  CHECK(RBSE2D_ERROR_INVALID_INPUT == 1);
  CHECK(RBSE2D_ERROR_NET_CHARGE == 2);
  CHECK(RBSE2D_ERROR_ACCURACY == 3);
  CHECK(RBSE2D_ERROR_LIMIT == 4);
  CHECK(RBSE2D_ERROR_MEMORY == 5);
  CHECK(RBSE2D_ERROR_REDUCTION == 6);
  CHECK(RBSE2D_ERROR_FILE == 7);
  CHECK(RBSE2D_ERROR_INTERNAL == 8);
  CHECK(RBSE2D_BATCH_AUTO == 0);
  CHECK(RBSE2D_BATCH_ALL == -1);
  CHECK(RBSE2D_SAMPLER_STRATIFIED == 0);
  CHECK(RBSE2D_SAMPLER_METROPOLIS == 1);
  CHECK(RBSE2D_REAL_SPACE == 1);
  CHECK(RBSE2D_ALLOW_NET_CHARGE == 2);
  CHECK(RBSE2D_ALLOW_SHORT_CUTOFF == 4);
  CHECK(RBSE2D_ACCUMULATE == 8);
  CHECK(RBSE2D_REDUCE_SUM == 0);
  CHECK(RBSE2D_REDUCE_MAX == 1);
  CHECK(RBSE2D_PAIRS_SHIFT == 1);
  CHECK(RBSE2D_PAIRS_SAME_ATOMS == 2);
  CHECK(RBSE2D_PAIRS_DOUBLE == 4);
  CHECK(RBSE2D_PAIRS_ACCUMULATE == 8);
  CHECK(RBSE2D_EXCLUDE_ALL == 0);
  CHECK(RBSE2D_EXCLUDE_SAME_MOLECULE == 1);
  CHECK(RBSE2D_EXCLUDE_OTHER_MOLECULES == 2);
  CHECK(RBSE2D_WALL_PLAIN == 0);
  CHECK(RBSE2D_WALL_DIELECTRIC == 1);
  CHECK(RBSE2D_WALL_METAL == 2);
  CHECK(RBSE2D_BELOW == -1);
  CHECK(RBSE2D_ABOVE == 1);
  CHECK(RBSE2D_FROM_OTHERS == 0);
  CHECK(RBSE2D_FROM_ELECTRODES == 1);
}

static void defaults(void) {
  rbse2d_options options;
  CHECK_OK(rbse2d_default_options(&options, sizeof options));
  const rbse2d_options expected = {
      .struct_size = sizeof options, .prefactor = 1, .seed = 1, .threads = 1};
  CHECK(memcmp(&options, &expected, sizeof options) == 0);
  CHECK(strcmp(rbse2d_version(), PACKAGE_VERSION) == 0);
}

int main(void) {
  options_layout();
  system_layout();
  outputs_layout();
  wall_layout();
  report_layout();
  coulomb_layout();
  pair_types_layout();
  pair_atoms_layout();
  pair_outputs_layout();
  electrodes_layout();
  constants();
  defaults();
  return 0;
}
