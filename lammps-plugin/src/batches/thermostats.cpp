#include "batches/thermostats.h"

#include "batches/fix_rbse2d_bath.h"
#include "host/in_use.h"
#include "host/text.h"

namespace rbse2d_lammps {

using LAMMPS_NS::Compute;
using LAMMPS_NS::Fix;

namespace {

/// A target outside this range has not been set. It spans every unit style's temperatures.
constexpr double LOWEST_TARGET = 1e-10, HIGHEST_TARGET = 1e10;
/// The latest LAMMPS whose thermostats are known to be laid out as `relaxation_time_of` expects.
constexpr int LATEST_KNOWN_LAYOUT = 20250722;

const double *extracted(Fix &fix, const char *name) {
  // The rigid-body thermostats leave their fields unset until they start.
  if (fix.rigid_flag) return nullptr;
  int dimension = 0;
  return static_cast<const double *>(fix.extract(name, dimension));
}

double target_of(Fix &fix, bool started) {
  const double *target = extracted(fix, "t_target");
  if (!target) return HUGE_VAL;
  if (*target > LOWEST_TARGET && *target < HIGHEST_TARGET) return *target;
  // Once the thermostat has started, this is no thermal state.
  return started ? 0 : HUGE_VAL;
}

/// Steady heating by h per time raises the temperature by h times this. 0 if it cannot be learnt.
/// No thermostat hands out its damping time, but these keep it next to their target.
double relaxation_time_of(Fix &fix) {
  if (const auto *bath = dynamic_cast<const FixRbse2dBath *>(&fix)) return bath->relaxation_time();
  const double *target = extracted(fix, "t_target");
  if (!target || RBSE2D_LAMMPS_VERSION > LATEST_KNOWN_LAYOUT) return 0;

  double time = 0;
  if (in_family(fix.style, {"temp/berendsen", "temp/csvr"}))
    time = target[-1];
  else if (in_family(fix.style, {"langevin", "gjf", "temp/csld"}))
    time = target[-1] / 2; // These damp the velocities, whose squares relax twice as fast.
  else if (in_family(fix.style, {"nvt", "npt"}) && extracted(fix, "t_start") == target - 3)
    time = 1 / target[2];
  return std::isnormal(time) && time > 0 ? time : 0;
}

/// Whether a temperature leaves out more than a flow: whole directions, regions or molecules.
bool leaves_motion_out(const Compute &compute) {
  return compute.tempbias &&
         !in_family(compute.style, {"temp/com", "temp/deform", "temp/profile", "temp/ramp",
                                    "temp/rotate", "viscosity/cos"});
}

/// LAMMPS does not tell which compute `fix_modify temp` has given to a thermostat. It deletes the
/// thermostat's own, though, so where there is none, any compute may be the one.
std::string possible_bias(LAMMPS_NS::LAMMPS *lmp, const Fix &fix) {
  if (!in_family(fix.style, {"langevin", "gjf", "nvt", "npt", "bocs", "temp"})) return "";
  const Compute *own = find_compute(lmp, std::string(fix.id) + "_temp");
  for (const Compute *compute : computes(lmp))
    if ((!own || compute == own) && leaves_motion_out(*compute)) return compute->style;
  return "";
}

} // namespace

bool is_thermostat(const Fix &fix) {
  if (in_family(fix.style, {"langevin/spin", "langevin/drude"})) return false;
  return in_family(fix.style, {"langevin", "gjf", "gld", "gle", "ffl", "nvt", "npt", "nvk", "bocs",
                               "rigid/nvt", "rigid/npt", "temp/berendsen", "temp/csvr", "temp/csld",
                               "temp/rescale", "rbse2d/bath"});
}

Thermostats survey_thermostats(LAMMPS_NS::LAMMPS *lmp, bool started) {
  Thermostats all;
  for (Fix *fix : fixes(lmp)) {
    if (!is_thermostat(*fix)) continue;
    if (!(all.group_bits & fix->groupbit)) all.groups.push_back(fix->igroup);
    all.group_bits |= fix->groupbit;
    all.target = std::fmin(all.target, target_of(*fix, started));
    all.relaxation_time = std::fmax(all.relaxation_time, relaxation_time_of(*fix));
    if (all.bias.empty()) all.bias = possible_bias(lmp, *fix);
  }
  return all;
}

} // namespace rbse2d_lammps
