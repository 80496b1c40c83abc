// What has happened to the box since the walls were given, and so to their charge and pattern.
#pragma once

#include "kspace/settings.h"

#include "lammps.h"

#include <functional>

namespace rbse2d_lammps {

using Warn = std::function<void(const std::string &)>;

/// The one rule for walls: what a keyword gives holds for the box of the first run after it. From
/// then on it is a material sheet, which stretches with the box, is copied by `replicate`, ignores
/// flips of the tilt and travels in restart files.
///
/// This is plain data, the same on all ranks, and restart files hold its bytes.
class WallHistory {
public:
  /// Follows a change of the box within a run: a stretch, a shear or a flip.
  void follow_step(LAMMPS_NS::LAMMPS *lmp);
  /// Follows what the script's commands have done to the box since the latest step.
  void follow_commands(LAMMPS_NS::LAMMPS *lmp, const Warn &warn);
  /// Notes that this history has just come out of a restart file.
  void restore() { restored_ = true; }
  /// Starts the keywords that are new in `given`. `before` is what the same kspace style had.
  void take(LAMMPS_NS::LAMMPS *lmp, const Surfaces &given, const Surfaces &before,
            const Warn &warn);

  bool empty() const { return uniform_[0].key == 0 && uniform_[1].key == 0; }
  /// Whether the same keywords would now give other walls.
  bool deformed() const;
  /// The areas at which a wall's uniform density, and all patterns, hold.
  double uniform_area(size_t face) const { return uniform_[face].area; }
  double pattern_area() const { return patterns_.area; }
  /// What flips have taken off the xy tilt since the patterns were given, in box lengths.
  double flips() const { return flips_; }

private:
  struct Box {
    double length_x = 0, length_y = 0, tilt = 0;
    double area() const { return length_x * length_y; }
  };
  /// A wall's uniform density, or the patterns of both walls.
  struct Part {
    /// A hash of the keywords' values, or 0 if there are none.
    uint64_t key = 0;
    /// 0 where the box has changed in a way that we cannot follow.
    double area = 0;
    /// Whether there is a density for the area to dilute.
    bool stretches = false;
  };

  static Box box_of(LAMMPS_NS::LAMMPS *lmp);
  bool deformed(const Part &part) const;
  bool resumes(const Part &part, uint64_t key) const;
  void take_uniform(size_t face, const Surface &given, const Warn &warn);
  void take_patterns(const Surfaces &given, const Surfaces &before, const Warn &warn);

  Box box_;
  std::array<Part, 2> uniform_;
  Part patterns_;
  double flips_ = 0;
  bool restored_ = false;
};

} // namespace rbse2d_lammps
