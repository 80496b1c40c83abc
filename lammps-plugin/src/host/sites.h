// Where the charges sit, and how the results at those sites get back to the atoms.
#pragma once

#include "host/solver.h"

#include <array>
#include <vector>

namespace rbse2d_lammps {

/// There is one site for each owned atom. It is the atom itself, except that a TIP4P oxygen's
/// charge sits at M = (1 - s) O + s / 2 (H1 + H2).
class Sites : protected LAMMPS_NS::Pointers {
public:
  explicit Sites(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Learns the water's geometry, if the pair style is a TIP4P one.
  void init();
  bool displaced() const { return oxygen_type_ > 0; }

  /// The cell and the owned atoms, without a copy.
  rbse2d_system atoms() const;
  /// The cell and the sites. With TIP4P it needs the ghost atoms.
  rbse2d_system locate();

  /// Computes the outputs asked for, times `scale`, and adds the per-atom ones to the atoms.
  /// The solver must have the flag RBSE2D_ACCUMULATE.
  void evaluate(Solver &solver, const rbse2d_system &system, const rbse2d_outputs &outputs,
                double scale);

  double memory_usage() const;

private:
  struct Water {
    int oxygen;
    std::array<int, 2> hydrogens;
  };

  int find_hydrogen(int oxygen, int offset) const;
  /// Adds `width` values for each site to an array over owned and ghost atoms.
  void scatter(const std::vector<double> &values, size_t width, double scale, double *atoms) const;
  void scatter_forces_to_owners(double scale);

  int oxygen_type_ = 0, hydrogen_type_ = 0;
  /// s in the formula for M.
  double shift_ = 0;
  std::vector<Water> waters_;
  std::vector<double> positions_, forces_, energies_, virials_, saved_forces_;
};

} // namespace rbse2d_lammps
