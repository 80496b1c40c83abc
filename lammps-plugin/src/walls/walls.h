// The walls that the `surface` keywords describe, as the library's solvers need them on each step.
#pragma once

#include "host/solver.h"
#include "walls/history.h"

namespace rbse2d_lammps {

class Walls : protected LAMMPS_NS::Pointers {
public:
  Walls(LAMMPS_NS::LAMMPS *lmp, Warn warn) : Pointers(lmp), warn_(std::move(warn)) {}

  /// Catches up with the script's commands. Every init() must call it.
  void init();
  /// Takes over the keywords for the coming run, and refuses those that cannot work.
  void take(const Surfaces &surfaces);
  /// Gives a new solver the walls as they were last seen, with their patterns.
  void install(Solver &solver) const;
  /// Must see the box after each change within a run.
  void follow_box() { history_->follow_step(lmp); }
  /// Brings a solver's walls up to this step.
  void follow(Solver &solver);
  /// Undoes the box's flips in a system's cell, which would make a pattern jump.
  rbse2d_system unflipped(rbse2d_system system) const;
  /// Whether a wall is a metal or a dielectric, whose images need the ghost atoms.
  bool reflect() const { return surfaces_[0].reflects() || surfaces_[1].reflects(); }
  /// Reads each wall's total charge from the solver of the latest step.
  void note_charges(const Solver &solver);
  std::array<double, 2> charges() const { return charges_; }
  /// Lines for the log.
  std::string describe(Solver &solver) const;

private:
  void validate(const Surface &surface, size_t face) const;
  void validate_reflection(const Surface &surface, size_t face) const;
  double height(size_t face) const;
  rbse2d_wall wall(size_t face) const;
  std::string describe_charge(size_t face) const;
  void place(Solver &solver) const;

  Warn warn_;
  Surfaces surfaces_;
  /// The latest value of each wall's variable.
  std::array<std::optional<double>, 2> evaluated_;
  std::array<double, 2> charges_{};
  std::shared_ptr<WallHistory> history_ = std::make_shared<WallHistory>();
};

} // namespace rbse2d_lammps
