// The C++ owners: every method, moves, and errors as exceptions.
#include <rbse2d.hpp>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <type_traits>
#include <utility>

static_assert(!std::is_copy_constructible<rbse2d::Solver>::value, "a solver has one owner");
static_assert(std::is_nothrow_move_constructible<rbse2d::Solver>::value, "it fits in a vector");

namespace {

void check(bool holds, const char *what) {
  if (holds) return;
  std::cerr << "failed: " << what << '\n';
  std::exit(1);
}

template <typename Call> void check_throws(Call call, const char *words) {
  try {
    call();
  } catch (const rbse2d::Error &error) {
    check(error.status() == RBSE2D_ERROR_INVALID_INPUT, words);
    check(std::string(error.what()).find(words) != std::string::npos, words);
    return;
  }
  check(false, words);
}

// The z force on a unit charge at (0, 0, 1) in a cell of 10 x 10.
double force_on_probe(rbse2d::Solver &solver) {
  const double position[] = {0, 0, 1}, charge = 1;
  double force[3];
  rbse2d::System system;
  system.count = 1;
  system.positions = position;
  system.charges = &charge;
  system.cell[0] = system.cell[3] = 10;
  rbse2d::Outputs outputs;
  outputs.forces = force;
  solver.prepare(system);
  solver.compute(system, outputs);
  return force[2];
}

// A square lattice of unit charges has the potential 4 zeta(1/2) beta(1/2) / spacing at its own
// points, and leaves its opposite on a metal.
void electrodes_and_metals() {
  const double position[] = {0, 0, 1}, charge = 1, own = -3.9002649200019558 / 2;
  const uint8_t mark = 1;
  rbse2d::System system;
  system.count = 1;
  system.positions = position;
  system.charges = &charge;
  system.cell[0] = system.cell[3] = 2;
  rbse2d::Electrodes electrodes;
  electrodes.marks = &mark;
  electrodes.least_charge = 1;
  rbse2d::Options options(1e-7);
  options.flags = RBSE2D_REAL_SPACE;
  rbse2d::Solver solver(options);
  double potential, entry;
  solver.prepare_electrodes(system, electrodes);
  solver.electrode_potentials(system, electrodes, RBSE2D_FROM_ELECTRODES, &potential);
  solver.electrode_matrix(system, 0, 1, &entry);
  check(std::abs(potential - own) < 1e-6 && std::abs(entry - own) < 1e-12, "electrodes");

  rbse2d::Wall metal;
  metal.kind = RBSE2D_WALL_METAL;
  metal.side = RBSE2D_BELOW;
  solver.set_wall(0, metal);
  solver.prepare(system);
  solver.compute(system, rbse2d::Outputs());
  check(std::abs(solver.wall_charge(0) + 1) < 1e-12, "charge of a metal");
  check_throws([&] { solver.wall_charge(1); }, "wall");
}

// Two atoms at the bottom of a Lennard-Jones well, with opposite charges.
void pair_engine() {
  const double distance = std::pow(2, 1.0 / 6), epsilon = 3, sigma = 1, cutoff = 2;
  const double positions[] = {0, 0, 0, 0, 0, distance}, charges[] = {1, -1};
  const int32_t kinds[] = {0, 0};
  rbse2d::Coulomb coulomb;
  coulomb.prefactor = coulomb.alpha = 1;
  coulomb.cutoff = cutoff;
  rbse2d::PairTypes types;
  types.count = 1;
  types.epsilons = &epsilon;
  types.sigmas = &sigma;
  types.cutoffs = &cutoff;
  rbse2d::PairEngine first(2);
  first.set_coulomb(coulomb);
  first.set_types(types);
  rbse2d::PairEngine engine = std::move(first);

  rbse2d::PairAtoms atoms;
  atoms.count = 2;
  atoms.positions = positions;
  atoms.charges = charges;
  atoms.types = kinds;
  double screened, well;
  rbse2d::PairOutputs outputs;
  outputs.coulomb_energy = &screened;
  outputs.lennard_jones_energy = &well;
  engine.compute(atoms, outputs);
  check(std::abs(screened + std::erfc(distance) / distance) < 1e-12, "Coulomb");
  check(std::abs(well + epsilon) < 1e-12, "Lennard-Jones");
  check(engine.describe().find("double") != std::string::npos, "description of the engine");
  check_throws([&] { first.compute(atoms, outputs); }, "NULL");
  coulomb.alpha = -1;
  check_throws([&] { engine.set_coulomb(coulomb); }, "alpha");
}

} // namespace

int main() {
  pair_engine();
  electrodes_and_metals();
  check_throws([] { rbse2d::Solver(rbse2d::Options(-1)); }, "accuracy");

  rbse2d::Options options(1e-9);
  options.flags = RBSE2D_REAL_SPACE | RBSE2D_ALLOW_NET_CHARGE;
  rbse2d::Solver first(options), solver(options);
  first.set_wall(0, rbse2d::Wall());
  solver = std::move(first);
  check_throws([&] { first.clear_walls(); }, "NULL");
  check_throws([&] { solver.set_max_noise(-1); }, "max_noise");

  // The same cosine along x, three times over.
  const double map[] = {1, 0, -1, 0}, two_pi = 2 * std::acos(-1.0);
  std::ofstream("cosine.txt") << "1 0 -1 0\n";
  solver.add_wall_wave(0, 1, 0, 1, 0);
  solver.add_wall_map(0, map, 1, 4);
  solver.add_wall_map_file(0, "cosine.txt");
  check(solver.describe_map_file("cosine.txt").find("of 4 values") != std::string::npos, "map");
  check_throws([&] { solver.set_exchange(nullptr, nullptr, 0, 1); }, "exchange");
  check(std::abs(force_on_probe(solver) - 3 * two_pi * std::exp(-two_pi / 10)) < 1e-8, "pattern");
  solver.clear_walls();
  check(std::abs(force_on_probe(solver)) < 1e-8, "no walls");
  check(solver.report().net_charge == 1 && !solver.describe().empty(), "report");
}
