#include "pair/pair_rbse2d.h"

#include "host/sites.h"
#include "host/solver.h"
#include "host/text.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "neighbor.h"
#include "update.h"

#include <algorithm>

namespace rbse2d_lammps {

namespace {

constexpr const char *WITHOUT_ENGINE =
    "to use the stock pair style, put 'suffix off' before pair_style and 'suffix on' after it";

/// The route has made sure that IDs have 32 bits.
const int32_t *as_ids(const LAMMPS_NS::tagint *ids) {
  return reinterpret_cast<const int32_t *>(ids);
}

/// The image of a ghost oxygen's hydrogen that belongs to it, or -1 if the ghosts end before that.
int ghost_hydrogen(LAMMPS_NS::LAMMPS *lmp, int oxygen, int offset) {
  const int any = lmp->atom->map(lmp->atom->tag[oxygen] + offset);
  if (any < 0) return -1;
  const int nearest = lmp->domain->closest_image(oxygen, any);
  const double *from = lmp->atom->x[oxygen], *to = lmp->atom->x[nearest];
  return lmp->domain->minimum_image_check(to[0] - from[0], to[1] - from[1], 0) ? -1 : nearest;
}

} // namespace

PairRbse2d::PairRbse2d(LAMMPS_NS::LAMMPS *lmp, const char *stock_name, Dispersion form)
    : DelegatingPair(lmp, stock_name), form_(form), ghosts_(lmp) {
  comm_forward = 1;
}

double PairRbse2d::script_cutoff() {
  int dimension = 0;
  return *static_cast<double *>(extract("cut_coul", dimension));
}

void PairRbse2d::check(int32_t status) const {
  if (status != RBSE2D_OK) error->one(FLERR, std::string("rbse2d: ") + rbse2d_last_error());
}

void PairRbse2d::init_style() {
  constexpr const char *FOREIGN = "the kspace style is not rbse2d";
  split_ = offered_.value_or(Split{{FOREIGN, FOREIGN}, 0, 0, 0, 1});
  offered_.reset();
  engine_.reset();
  const bool with_engine = split_.route.against_engine.empty();
  init_stock(!with_engine);
  if (with_engine) {
    rbse2d_pairs *created = nullptr;
    check(rbse2d_pairs_init(static_cast<size_t>(split_.threads), &created));
    engine_.reset(created);
    set_coulomb();
    builds_ = -1;
  }
  if (comm->me == 0 && update->whichflag != 0) log_route();
}

void PairRbse2d::log_route() {
  std::string line = "RBSE2D pairs: summed by the stock style, which is slower, because " +
                     split_.route.against_engine + "\n";
  if (engine_) {
    const char *details = "";
    check(rbse2d_pairs_describe(engine_.get(), &details));
    line = text("RBSE2D pairs: summed by the engine: %s\n", details);
    if (!split_.route.against_shortening.empty())
      line += "  the script's cutoff is kept, because " + split_.route.against_shortening + "\n";
    else if (split_.cutoff < script_cutoff())
      line += "  the shorter cutoff moves energy between ecoul and elong\n";
  }
  LAMMPS_NS::utils::logmesg(lmp, line);
}

/// LAMMPS calls this for every change of a coefficient, also in the middle of a run.
double PairRbse2d::init_one(int first, int second) {
  types_changed_ = true;
  return DelegatingPair::init_one(first, second);
}

void PairRbse2d::add_tally_callback(LAMMPS_NS::Compute *tally) {
  if (engine_)
    error->all(FLERR, text("rbse2d: compute %s needs each pair by itself; %s", tally->style,
                           WITHOUT_ENGINE));
  DelegatingPair::add_tally_callback(tally);
}

int PairRbse2d::pack_forward_comm(int count, int *indices, double *buffer, int crosses,
                                  int *image) {
  return ghosts_.pack(count, indices, buffer, crosses ? image : nullptr);
}

void PairRbse2d::unpack_forward_comm(int count, int first, double *buffer) {
  ghosts_.unpack(count, first, buffer);
}

void PairRbse2d::set_coulomb() {
  auto term = with_defaults<rbse2d_coulomb>();
  term.prefactor = force->qqrd2e;
  term.alpha = split_.alpha;
  term.cutoff = split_.cutoff;
  term.tolerance = needs_double_precision(lmp) ? 0 : split_.tolerance;
  // The stock styles take a factor above 1, which only `pair_modify special` can give, for 1.
  for (size_t kind = 0; kind < 3; ++kind)
    term.special_factors[kind] = std::min(force->special_coul[kind + 1], 1.0);
  term.special_reach = script_cutoff();
  check(rbse2d_pairs_set_coulomb(engine_.get(), &term));
}

void PairRbse2d::set_types() {
  const std::vector<uint8_t> omitted = omitted_types(lmp, this);
  const LennardJones terms = read_lennard_jones(lmp, stock(), form_, omitted);
  auto types = with_defaults<rbse2d_pair_types>();
  types.count = static_cast<size_t>(atom->ntypes) + 1;
  types.epsilons = terms.epsilons.data();
  types.sigmas = terms.sigmas.data();
  types.cutoffs = terms.cutoffs.data();
  types.excluded = omitted.data();
  types.switch_start = terms.switch_start;
  std::copy_n(force->special_lj + 1, 3, types.special_factors);
  types.flags = offset_flag ? RBSE2D_PAIRS_SHIFT : 0;
  check(rbse2d_pairs_set_types(engine_.get(), &types));
  types_changed_ = false;

  int dimension = 0;
  const auto *const *scales = static_cast<double **>(extract("scale", dimension));
  for (size_t first = 1; scales && first < types.count; ++first)
    for (size_t second = first; second < types.count; ++second)
      if (setflag[first][second] && scales[first][second] != 1)
        error->all(FLERR, text("rbse2d: something has scaled coul/long; %s", WITHOUT_ENGINE));
}

void PairRbse2d::find_water_sites() {
  const WaterModel model = water_model(lmp);
  hydrogen_weight_ = model.shift / 2;
  for (int oxygen = 0; oxygen < atom->nlocal + atom->nghost; ++oxygen) {
    if (atom->type[oxygen] != model.oxygen_type) continue;
    if (oxygen < atom->nlocal) {
      waters_.push_back(
          {oxygen, find_hydrogen(lmp, model, oxygen, 1), find_hydrogen(lmp, model, oxygen, 2)});
    } else if (ghosts_.sides()[oxygen - atom->nlocal]) {
      // An oxygen at the ghosts' outer edge may lack a hydrogen, but its charge is out of reach.
      const int first = ghost_hydrogen(lmp, oxygen, 1), second = ghost_hydrogen(lmp, oxygen, 2);
      if (first >= 0 && second >= 0) waters_.push_back({oxygen, first, second});
    }
  }
}

void PairRbse2d::follow_new_lists() {
  builds_ = neighbor->ncalls;
  counts_ = {atom->nlocal, atom->nghost};
  if (force->newton_pair) ghosts_.survey(this);
  rules_ = omitted_groups(lmp);
  waters_.clear();
  if (tip4pflag) find_water_sites();
  // `run pre no` may want another precision, and a hybrid lends its special factors only now.
  set_coulomb();
}

rbse2d_pair_atoms PairRbse2d::atoms() const {
  auto given = with_defaults<rbse2d_pair_atoms>();
  given.count = static_cast<size_t>(atom->nlocal);
  given.ghost_count = static_cast<size_t>(atom->nghost);
  given.positions = atom->x[0];
  given.charges = atom->q;
  given.types = atom->type;
  given.skin = neighbor->skin;
  given.flags = RBSE2D_PAIRS_ACCUMULATE;
  given.ghost_sides = force->newton_pair ? ghosts_.sides() : nullptr;
  given.ids = atom->tag_enable ? as_ids(atom->tag) : nullptr;
  if (atom->molecular == LAMMPS_NS::Atom::MOLECULAR) {
    given.special_counts = atom->nspecial[0];
    given.special_ids = as_ids(atom->special[0]);
    given.special_stride = static_cast<size_t>(atom->maxspecial);
  }
  given.site_count = waters_.size();
  given.sites = waters_.empty() ? nullptr : waters_.front().data();
  given.site_weight = hydrogen_weight_;
  given.rule_count = rules_.size();
  given.rules = rules_.empty() ? nullptr : rules_.front().data();
  given.groups = atom->mask;
  given.molecules = as_ids(atom->molecule);
  return given;
}

rbse2d_pair_outputs PairRbse2d::outputs() {
  auto wanted = with_defaults<rbse2d_pair_outputs>();
  wanted.forces = atom->f[0];
  if (eflag_global) {
    wanted.coulomb_energy = &eng_coul;
    wanted.lennard_jones_energy = &eng_vdwl;
  }
  if (vflag_global) wanted.virial = virial;
  if (eflag_atom) wanted.energies = eatom;
  if (vflag_atom) wanted.virials = vatom[0];
  return wanted;
}

void PairRbse2d::compute(int eflag, int vflag) {
  if (!engine_) return DelegatingPair::compute(eflag, vflag);
  ev_init(eflag, vflag);
  const bool new_lists = neighbor->ago == 0 || neighbor->ncalls != builds_;
  if (new_lists) follow_new_lists();
  if (types_changed_) set_types();
  if (counts_ != std::array{atom->nlocal, atom->nghost})
    error->one(FLERR, "rbse2d: atoms came or went without a new neighbor list; use 'run pre yes'");

  if (atom->nlocal > 0) {
    rbse2d_pair_atoms given = atoms();
    if (!new_lists) given.flags |= RBSE2D_PAIRS_SAME_ATOMS;
    const rbse2d_pair_outputs wanted = outputs();
    check(rbse2d_pairs_compute(engine_.get(), &given, &wanted));
  }
  if (vflag_fdotr) virial_fdotr_compute();
}

} // namespace rbse2d_lammps
