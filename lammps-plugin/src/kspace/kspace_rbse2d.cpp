#include "kspace/kspace_rbse2d.h"

#include "host/host_checks.h"
#include "kspace/group_pair.h"
#include "pair/pair_link.h"

#include "atom.h"
#include "comm.h"
#include "error.h"
#include "force.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cmath>

namespace rbse2d_lammps {

namespace {

/// LAMMPS' slabflag after `kspace_modify slab nozforce`.
constexpr int NO_Z_FORCE = 2;
/// LAMMPS' default of `kspace_modify order`.
constexpr int USUAL_ORDER = 5;

} // namespace

KSpaceRbse2d::KSpaceRbse2d(LAMMPS_NS::LAMMPS *lmp)
    : KSpace(lmp), sites_(lmp),
      walls_(lmp, [this](const std::string &message) { log_.warn_once(message); }), policy_(lmp),
      log_(lmp) {
  ewaldflag = 1;
  group_group_enable = 1;
  // LAMMPS' own neutrality check knows nothing of the walls. This value silences it.
  warn_nonneutral = 2;
  scale = 1;
  g_ewald = 0;
}

void KSpaceRbse2d::settings(int count, char **words) {
  Words arguments(error, count, words);
  arguments.expect("kspace_style rbse2d ACCURACY [keyword values ...]");
  accuracy_relative = arguments.positive_number();
  // pppm/cg may skip the charges under a threshold. We sum them all.
  if (std::string(force->kspace_style).find("/cg") != std::string::npos && arguments.at_number())
    arguments.number();
  while (!arguments.finished()) read_keyword(arguments, settings_);
}

int KSpaceRbse2d::modify_param(int count, char **words) {
  Words arguments(error, count, words);
  read_keyword(arguments, settings_);
  return arguments.used();
}

rbse2d_options KSpaceRbse2d::requested_options() const {
  rbse2d_options options;
  rbse2d_default_options(&options, sizeof options);
  options.accuracy = accuracy;
  options.prefactor = qqrd2e;
  options.batch = settings_.batch;
  options.sampler = settings_.sampler;
  options.seed = settings_.seed;
  options.threads = settings_.threads > 0 ? settings_.threads : comm->nthreads;
  options.flags = RBSE2D_ALLOW_NET_CHARGE | RBSE2D_ALLOW_SHORT_CUTOFF | RBSE2D_ACCUMULATE;
  options.max_noise = tolerance_.max_noise(settings_.heating);
  return split_request_.applied_to(options);
}

/// Commands such as write_data call this and then compute nothing. They may come while the box is
/// not yet a slab or the walls make no sense, and they must not change the split of a paused run.
void KSpaceRbse2d::init() {
  const bool running = update->whichflag != 0;
  if (running) require_slab(lmp);
  const double cutoff = require_ewald_pair_style(lmp);
  if (running) require_supported_fixes(lmp);
  adopt_host_settings();
  walls_.init();

  const PairLink pair_style(lmp);
  // A table from pair_write must be that of the script's cutoff.
  const bool tabulating = running_command(lmp) == "pair_write";
  const bool may_shorten = pair_style.may_shorten() && !settings_.keep_cutoff && !gewaldflag &&
                           slabflag != NO_Z_FORCE && !tabulating;
  const SplitRequest request{cutoff, gewaldflag ? g_ewald : 0, accuracy, pair_style.uses_engine(),
                             may_shorten};
  solver_revision_.reset();
  if (running || tabulating || !solver_ || !(request == split_request_)) {
    solver_.reset();
    split_request_ = request;
    if (running) walls_.take(settings_.surfaces);
    // The default tolerates any noise, which gives the cheapest plan.
    tolerance_ = running && settings_.batch != RBSE2D_BATCH_ALL ? policy_.preview() : Tolerance{};
    make_solver(requested_options(), running);
    log_.start(*solver_, two_charge_force, cutoff, running ? walls_.describe(*solver_) : "");
    comment_on_script(pair_style.uses_engine());
  }
  g_ewald = options_.alpha;
  pair_style.hand_over(options_.cutoff, solver_->report().pair_tolerance, options_.threads);
}

void KSpaceRbse2d::adopt_host_settings() {
  // The vacuum is truly infinite, which also cancels the 3D background term of group/group.
  slab_volfactor = HUGE_VAL;
  // LAMMPS would time the FFTs of any style with pppm in its name.
  fftbench = 0;
  tip4pflag = force->pair->tip4pflag;
  sites_.init(slabflag == NO_Z_FORCE);
  scale = 1;
  qqrd2e = force->qqrd2e;
  qsum_qsq();
  two_charge();
  accuracy = accuracy_absolute >= 0 ? accuracy_absolute : accuracy_relative * two_charge_force;
}

void KSpaceRbse2d::make_solver(rbse2d_options options, bool for_steps) {
  group_solver_.reset();
  amend(options);
  auto solver = std::make_unique<Solver>(lmp, options);
  if (for_steps) walls_.install(*solver);
  // There may be no ghosts yet to place TIP4P sites by, and the atoms do as well for planning.
  prepare(*solver, walls_.unflipped(sites_.atoms()));
  options_ = with_split(options, solver->report());
  log_.follow(options_, settings_.batch);
  solver_ = std::move(solver);
  if (for_steps) solver_revision_ = settings_.revision;
}

void KSpaceRbse2d::comment_on_script(bool own_pair_sum) {
  if (slabflag || gridflag || order != USUAL_ORDER || kewaldflag || differentiation_flag)
    log_.note_unused_keywords();
  if (slabflag == NO_Z_FORCE)
    log_.warn_once("'slab nozforce' drops only the long-range part of the z forces, so the rest "
                   "depends on G; remove it unless the charges are held in z");
  if (!gewaldflag && pair_style_has_own_splitting(lmp))
    log_.warn_once("the pair style's table or formula is right only for the G that it was made "
                   "with; give that with 'kspace_modify gewald'");
  log_.check_threads();
  if (!own_pair_sum) log_.check_pair_style(pair_style_error(lmp, q2, options_.cutoff));
}

/// LAMMPS calls this after a change of the box. The library sees the new cell by itself.
void KSpaceRbse2d::setup() {
  require_slab(lmp);
  walls_.follow_box();
}

void KSpaceRbse2d::review_batch() {
  if (options_.batch == RBSE2D_BATCH_ALL || !policy_.due()) return;
  tolerance_ = policy_.review(scale);
  if (options_.batch == RBSE2D_BATCH_AUTO)
    solver_->set_max_noise(tolerance_.max_noise(settings_.heating));
}

Solver &KSpaceRbse2d::solver() {
  if (!solver_)
    error->all(FLERR, "kspace_style rbse2d is not initialized; use 'pre yes' for its first run");
  return *solver_;
}

rbse2d_system KSpaceRbse2d::current_system() {
  require_slab(lmp);
  // `run pre no` calls no init() after a kspace_modify, and the pair style keeps its split.
  if (solver_revision_ != settings_.revision) {
    const rbse2d_report split = solver().report();
    walls_.take(settings_.surfaces);
    make_solver(with_split(requested_options(), split), true);
  }
  walls_.follow(*solver_);
  return walls_.unflipped(sites_.atoms());
}

rbse2d_system KSpaceRbse2d::located_system() {
  const rbse2d_system system = walls_.unflipped(sites_.locate());
  return walls_.reflect() ? sites_.with_ghosts(system, split_request_.cutoff) : system;
}

void KSpaceRbse2d::compute(int eflag, int vflag) {
  ev_init(eflag, vflag);
  current_system();
  review_batch();

  auto outputs = with_defaults<rbse2d_outputs>();
  outputs.forces = atom->f[0];
  if (eflag_global) outputs.energy = &energy;
  if (vflag_global) outputs.virial = virial;
  if (eflag_atom) outputs.energies = eatom;
  if (vflag_atom) outputs.virials = vatom[0];
  sites_.evaluate(*solver_, located_system(), outputs, scale);
  walls_.note_charges(*solver_);
  log_.step(solver_->report(), tolerance_, settings_.heating);
}

std::unique_ptr<Solver> KSpaceRbse2d::exact_solver() const {
  rbse2d_options options = options_;
  options.batch = RBSE2D_BATCH_ALL;
  return std::make_unique<Solver>(lmp, options);
}

double KSpaceRbse2d::energy_noise() {
  if (!compute_flag || solver_->report().batch == 0) return 0;
  const std::unique_ptr<Solver> exact = exact_solver();
  walls_.install(*exact);
  return energy - scale * exact->energy(located_system());
}

/// LAMMPS asks once for the two groups and once for their overlap with itself.
void KSpaceRbse2d::compute_group_group(int first_bit, int second_bit, int overlap_only) {
  if (!group_solver_) group_solver_ = exact_solver();
  if (walls_.reflect())
    log_.warn_once(
        "compute group/group leaves out the walls, and with them the images of both groups; "
        "take the images' share from compute pe/atom and the forces");
  if (overlap_only) first_bit = second_bit = first_bit | second_bit;
  const GroupPair pair = interact(lmp, *group_solver_, sites_.locate(), first_bit, second_bit);
  // LAMMPS subtracts the self energy of the overlap, unscaled, so it must be left in.
  const double self_energy = qqrd2e * g_ewald * pair.shared_squared_charges / std::sqrt(M_PI);
  e2group = scale * pair.energy + self_energy;
  for (size_t axis = 0; axis < 3; ++axis) f2group[axis] = scale * pair.force[axis];
}

} // namespace rbse2d_lammps
