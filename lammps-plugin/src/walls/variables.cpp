#include "walls/variables.h"

#include "host/in_use.h"

#include "error.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <cmath>

namespace rbse2d_lammps {

namespace {

[[noreturn]] void refuse(LAMMPS_NS::LAMMPS *lmp, const std::string &name, const std::string &why) {
  lmp->error->all(FLERR, "rbse2d: the wall's value v_" + name + " " + why);
}

bool reads_forces(const LAMMPS_NS::Compute &compute) {
  return compute.peflag || compute.peatomflag || compute.pressflag || compute.pressatomflag;
}

} // namespace

int find_wall_variable(LAMMPS_NS::LAMMPS *lmp, const std::string &name) {
  const int index = lmp->input->variable->find(name.c_str());
  if (index < 0)
    refuse(lmp, name, "does not exist; define it with 'variable " + name + " equal ...'");
  if (!lmp->input->variable->equalstyle(index))
    refuse(lmp, name, "is not one number; use an equal-style variable");
  return index;
}

double evaluate_wall_variable(LAMMPS_NS::LAMMPS *lmp, const std::string &name) {
  // LAMMPS sets the computes up after a run's first forces. Until then a temperature has the
  // degrees of freedom of the run before, or none.
  const bool setting_up = lmp->update->setupflag;
  if (setting_up)
    for (LAMMPS_NS::Compute *compute : computes(lmp)) compute->setup();

  lmp->modify->clearstep_compute();
  const double value = lmp->input->variable->compute_equal(find_wall_variable(lmp, name));
  lmp->modify->addstep_compute(lmp->update->ntimestep + 1);

  if (setting_up)
    for (const LAMMPS_NS::Compute *compute : computes(lmp))
      if (compute->invoked_flag && reads_forces(*compute))
        refuse(lmp, name,
               "uses an energy or a pressure, which is not known before the wall's forces are; "
               "take that of an earlier step from fix ave/time");
  if (!std::isfinite(value)) refuse(lmp, name, "is not finite; correct the variable's formula");
  return value;
}

} // namespace rbse2d_lammps
