// What can be learnt of the fixes that take the heat of sampling noise away.
#pragma once

#include "fix.h"

#include <cmath>
#include <string>
#include <vector>

namespace rbse2d_lammps {

/// Whether a fix removes heat from its group. Fixes that we do not know count as doing nothing.
bool is_thermostat(const LAMMPS_NS::Fix &fix);

/// All thermostats of a run together.
struct Thermostats {
  /// The mask bits of their groups, and the groups' indices.
  int group_bits = 0;
  std::vector<int> groups;
  /// The lowest target temperature. It is infinite if none tells its own.
  double target = HUGE_VAL;
  /// The longest time in which one relaxes the temperature, or 0 if none tells.
  double relaxation_time = 0;
  /// The style of a temperature compute that may keep a thermostat from some of its group's motion.
  std::string bias;
};

/// Thermostats set their targets in the first step, so it matters whether the run has `started`.
Thermostats survey_thermostats(LAMMPS_NS::LAMMPS *lmp, bool started);

} // namespace rbse2d_lammps
