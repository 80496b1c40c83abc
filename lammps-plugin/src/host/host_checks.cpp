#include "host/host_checks.h"

#include "host/text.h"

#include "atom.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "pair.h"
#include "update.h"

#include <cmath>

namespace rbse2d_lammps {

namespace {

void require(LAMMPS_NS::LAMMPS *lmp, bool holds, const char *message) {
  if (!holds) lmp->error->all(FLERR, std::string("kspace_style rbse2d ") + message);
}

} // namespace

void require_slab(LAMMPS_NS::LAMMPS *lmp) {
  const LAMMPS_NS::Domain &box = *lmp->domain;
  require(lmp, box.dimension == 3,
          "cannot run with 'dimension 2'; use 'dimension 3' and 'boundary p p f', which also "
          "serves a flat layer");
  require(lmp, box.xperiodic && box.yperiodic,
          "needs periodic x and y; use 'boundary p p f', with the slab's normal along z");
  require(lmp, !box.zperiodic,
          "needs a non-periodic z; for a film with vacuum around it, use 'boundary p p f', or add "
          "'displace_atoms all move 0 0 DZ units box' to get it off the z faces, 'set group all "
          "image NULL NULL 0', 'change_box all boundary p p f' and 'fix ID all wall/reflect zlo "
          "EDGE zhi EDGE'. A bulk system needs pppm: run it without -sf rbse2d, or put 'suffix "
          "off' before pair_style and kspace_style");
  require(lmp, !box.triclinic || (box.xz == 0 && box.yz == 0),
          "cannot run with xz or yz tilt; remove it with 'change_box all xz final 0 yz final 0'");
}

double require_ewald_pair_style(LAMMPS_NS::LAMMPS *lmp) {
  LAMMPS_NS::Pair *pair = lmp->force->pair;
  require(lmp, lmp->atom->q_flag,
          "needs atoms with a charge attribute; use 'atom_style charge' or 'full'");
  require(lmp, pair != nullptr, "needs a pair style; use one such as lj/cut/coul/long");
  require(lmp, !pair->dipoleflag && !pair->spinflag,
          "cannot sum point dipoles or spins; use point charges with a coul/long pair style, or "
          "a dipole kspace style");
  require(lmp, !pair->dispersionflag,
          "cannot sum long-range dispersion; cut it off, as 'lj/long/coul/long cut long' does");
  require(lmp, !lmp->force->pair_match("/dielectric", 0, 1),
          "cannot serve the dielectric pair styles; use pppm/dielectric, or a plain coul/long "
          "pair style");
  // A hybrid leaves the dimension at whatever its last sub-style wrote, so that tells nothing.
  // Where cut_coul is an array, its address reads as a subnormal number.
  int dimension = 0;
  const auto *cutoff = static_cast<double *>(pair->extract("cut_coul", dimension));
  require(lmp, (pair->ewaldflag || pair->pppmflag) && cutoff && std::isnormal(*cutoff),
          "needs a pair style with the Ewald real-space term; use a coul/long or tip4p/long "
          "style, such as lj/cut/coul/long");
  return *cutoff;
}

void require_supported_fixes(LAMMPS_NS::LAMMPS *lmp) {
  for (const LAMMPS_NS::Fix *fix : fixes(lmp))
    require(lmp, !in_family(fix->style, {"tune/kspace"}),
            "cannot run with fix tune/kspace, which swaps in solvers for periodic boxes; remove "
            "the fix");
  require(lmp,
          !lmp->force->pair->tip4pflag ||
              !in_family(lmp->update->integrate_style, {"verlet/split"}),
          "cannot place TIP4P sites under verlet/split; use 'run_style verlet'");
}

bool compares_energies(const LAMMPS_NS::Fix &fix) {
  return in_family(fix.style, {"gcmc", "widom", "charge/regulation", "atom/swap", "mol/swap",
                               "neighbor/swap", "bond/swap", "sgcmc", "hmc", "tfmc", "numdiff",
                               "grem", "alchemy", "hyper", "neb"});
}

bool pair_style_has_own_splitting(LAMMPS_NS::LAMMPS *lmp) {
  for (const char *pattern : {"^table", "^lepton"})
    for (const LAMMPS_NS::Pair *style : pair_styles_like(lmp, pattern))
      if (style->ewaldflag || style->pppmflag) return true;
  return false;
}

double pair_style_error(LAMMPS_NS::LAMMPS *lmp, double squared_charges, double cutoff) {
  if (pair_styles_like(lmp, "/long").empty()) return 0;
  // The errors scale as the cutoff's does (Kolafa and Perram), with factors measured against the
  // true erfc. Each bit of a table gains a factor 4, but close pairs always get the polynomial.
  constexpr double POLYNOMIAL = 9e-7, CLOSE_PAIRS = 4e-7, TABLE_OF_12_BITS = 1.5e-6;
  const int bits = lmp->force->pair->ncoultablebits;
  const double relative =
      bits > 0 ? std::hypot(TABLE_OF_12_BITS * std::pow(4.0, 12 - bits), CLOSE_PAIRS) : POLYNOMIAL;
  const LAMMPS_NS::Domain &box = *lmp->domain;
  const double volume = box.xprd * box.yprd * std::fmax(box.zprd, cutoff);
  const double count = std::fmax(1.0, static_cast<double>(lmp->atom->natoms));
  return relative * squared_charges / std::sqrt(count * cutoff * volume);
}

} // namespace rbse2d_lammps
