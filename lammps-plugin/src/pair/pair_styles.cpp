#include "pair/pair_styles.h"

#include "pair/pair_rbse2d.h"
#include "styles.h"

namespace rbse2d_lammps {

namespace {

using LAMMPS_NS::LAMMPS;

LAMMPS_NS::Pair *create(LAMMPS *lmp, const char *stock_name, Dispersion form) {
  require_same_version(lmp);
  return new PairRbse2d(lmp, stock_name, form);
}

} // namespace

std::vector<PairStyle> pair_styles() {
  return {
      {"coul/long/rbse2d", [](LAMMPS *lmp) { return create(lmp, "coul/long", Dispersion::None); }},
      {"lj/cut/coul/long/rbse2d",
       [](LAMMPS *lmp) { return create(lmp, "lj/cut/coul/long", Dispersion::Cut); }},
      {"lj/cut/tip4p/long/rbse2d",
       [](LAMMPS *lmp) { return create(lmp, "lj/cut/tip4p/long", Dispersion::Cut); }},
      {"lj/charmm/coul/long/rbse2d",
       [](LAMMPS *lmp) { return create(lmp, "lj/charmm/coul/long", Dispersion::Charmm); }},
  };
}

} // namespace rbse2d_lammps
