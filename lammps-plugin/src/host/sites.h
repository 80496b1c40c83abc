// Where the charges sit, and how the results at those sites get back to the atoms.
#pragma once

#include "host/solver.h"

#include <array>
#include <vector>

namespace rbse2d_lammps {

/// A TIP4P oxygen's charge sits at M = (1 - shift) O + shift / 2 (H1 + H2).
struct WaterModel {
  int oxygen_type = 0, hydrogen_type = 0;
  double shift = 0;
};

/// All 0 unless the pair style is a TIP4P one.
WaterModel water_model(LAMMPS_NS::LAMMPS *lmp);
/// The nearest image of the atom whose ID is the oxygen's plus `offset`, which must be a hydrogen.
int find_hydrogen(LAMMPS_NS::LAMMPS *lmp, const WaterModel &model, int oxygen, int offset);

/// There is one site for each atom: the atom itself, or a TIP4P oxygen's M.
class Sites : protected LAMMPS_NS::Pointers {
public:
  explicit Sites(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Learns the water's geometry, if the pair style is a TIP4P one.
  void init(bool drop_z_forces);
  bool displaced() const { return model_.oxygen_type > 0; }

  /// The cell and the owned atoms, without a copy.
  rbse2d_system atoms() const;
  /// The cell and the sites. With TIP4P it needs the ghost atoms.
  rbse2d_system locate();
  /// Adds the sites of the ghost atoms. Where they do not reach, the library gathers its own.
  rbse2d_system with_ghosts(rbse2d_system system, double cutoff);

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

  double ghost_reach(double cutoff) const;
  /// Moves an oxygen's position to its M.
  void displace(const Water &water, double *position) const;
  void displace_ghosts();
  /// Adds `width` values for each site to an array over owned and ghost atoms.
  void scatter(const std::vector<double> &values, size_t width, double scale, double *atoms) const;
  void scatter_forces_to_owners(double scale);

  /// For `kspace_modify slab nozforce`.
  bool drop_z_forces_ = false;
  WaterModel model_;
  std::vector<Water> waters_;
  std::vector<double> positions_, forces_, energies_, virials_, saved_forces_;
  std::vector<double> ghost_positions_, ghost_charges_;
};

} // namespace rbse2d_lammps
