// The charged walls, followed through changes of the box and from run to run.
#pragma once

#include "host/solver.h"
#include "kspace/settings.h"

namespace rbse2d_lammps {

/// A wall's densities hold at the area that the box has when the wall first takes part in a run.
/// From then on its total charge is conserved, also in later runs, which get new solvers.
class Walls : protected LAMMPS_NS::Pointers {
public:
  explicit Walls(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Takes over the settings for the coming run, and refuses those that cannot work.
  void init(const std::array<Surface, 2> &surfaces);
  /// Gives a new solver the walls as they were last seen, with their patterns.
  void install(Solver &solver) const;
  /// Brings a solver's walls up to this step.
  void follow(Solver &solver);
  /// Undoes the box's flips in a system's cell, which would make a pattern jump.
  rbse2d_system unflipped(rbse2d_system system) const;

private:
  struct Wall {
    Surface surface;
    /// 0 until the first step.
    double reference_area = 0;
  };
  /// The box of the latest step.
  struct Box {
    double length_x = 0, length_y = 0, tilt = 0, atoms = 0;
  };

  Box current_box() const;
  int find_variable(const std::string &name) const;
  void validate(const Surface &surface, size_t face) const;
  void follow_replicate();
  void read_variables();
  void place(Solver &solver) const;

  std::array<Wall, 2> walls_;
  Box box_;
  /// The net number of box lengths by which flips have lowered the xy tilt.
  double flips_ = 0;
};

} // namespace rbse2d_lammps
