// The internal `fix RBSE2D_WALLS`. A kspace style has no place in restart files, but a fix has.
#pragma once

#include "walls/history.h"

#include "fix.h"

#include <memory>

namespace rbse2d_lammps {

/// Keeps the walls' history beyond the life of a kspace style. It does nothing in a step.
class FixWallHistory : public LAMMPS_NS::Fix {
public:
  static constexpr const char *STYLE = "RBSE2D_WALLS";

  FixWallHistory(LAMMPS_NS::LAMMPS *lmp, int count, char **words);
  int setmask() override { return 0; }
  void write_restart(FILE *file) override;
  void restart(char *bytes) override;

  /// The history of this simulation. If the fix has to be made, that is the restart file's, or
  /// `known` where a script has removed the fix.
  static std::shared_ptr<WallHistory> open(LAMMPS_NS::LAMMPS *lmp, const WallHistory &known);
  /// Removes the fix that `open` has found or made.
  static void close(LAMMPS_NS::LAMMPS *lmp);

private:
  std::shared_ptr<WallHistory> history_ = std::make_shared<WallHistory>();
};

} // namespace rbse2d_lammps
