#include "pair/delegating_pair.h"

#include "atom.h"
#include "error.h"
#include "force.h"
#include "neighbor.h"

#include <algorithm>
#include <cstring>

namespace rbse2d_lammps {

using LAMMPS_NS::Pair;

namespace {

// Binary packages of LAMMPS omit the header of NeighRequest. We rely on two facts about it: its
// only base is Pointers, and the pointer to whoever made the request is among its first members.
constexpr size_t FIRST_MEMBERS = 4;

void discard(LAMMPS_NS::NeighRequest *request) {
  delete reinterpret_cast<LAMMPS_NS::Pointers *>(request);
}

/// Changes the requestor. Returns false, with nothing changed, if `from` is not where it should be.
bool readdress(LAMMPS_NS::NeighRequest *request, const void *from, const void *to) {
  char *member = reinterpret_cast<char *>(request) + sizeof(LAMMPS_NS::Pointers);
  for (size_t slot = 0; slot < FIRST_MEMBERS; ++slot, member += sizeof from) {
    if (std::memcmp(member, &from, sizeof from) != 0) continue;
    std::memcpy(member, &to, sizeof to);
    return true;
  }
  return false;
}

} // namespace

DelegatingPair::DelegatingPair(LAMMPS_NS::LAMMPS *lmp, const char *stock_name) : Pair(lmp) {
  int suffix_used = 0;
  stock_.reset(force->new_pair(stock_name, 0, suffix_used));
  mirror_settings();
}

void DelegatingPair::mirror_settings() {
  // The last two are protected, and only a pointer to a member reaches them in another object.
  for (int Pair::*const flag :
       {&Pair::allocated, &Pair::single_enable, &Pair::respa_enable, &Pair::writedata,
        &Pair::no_virial_fdotr_compute, &Pair::ewaldflag, &Pair::pppmflag, &Pair::tip4pflag,
        &Pair::reinitflag, &Pair::centroidstressflag, &Pair::tail_flag, &Pair::ncoultablebits,
        &DelegatingPair::offset_flag, &DelegatingPair::mix_flag})
    this->*flag = stock().*flag;
  // Both tables are shared. The stock style frees them.
  setflag = allocated ? stock_->setflag : nullptr;
  cutsq = allocated ? stock_->cutsq : nullptr;
}

void DelegatingPair::settings(int count, char **words) {
  stock_->settings(count, words);
  mirror_settings();
}

void DelegatingPair::coeff(int count, char **words) {
  stock_->coeff(count, words);
  mirror_settings();
}

void DelegatingPair::modify_params(int count, char **words) {
  stock_->modify_params(count, words);
  Pair::modify_params(count, words);
}

void DelegatingPair::read_restart(FILE *file) {
  stock_->read_restart(file);
  mirror_settings();
}

void DelegatingPair::read_restart_settings(FILE *file) {
  stock_->read_restart_settings(file);
  mirror_settings();
}

void DelegatingPair::init_stock(bool with_neighbor_list) {
  const int earlier = neighbor->nrequest;
  stock_->init_style();
  if (!with_neighbor_list) {
    while (neighbor->nrequest > earlier) discard(neighbor->requests[--neighbor->nrequest]);
    return init_list(0, nullptr);
  }
  // pair_style hybrid and the log look a request's maker up among the styles that they know.
  for (int index = earlier; index < neighbor->nrequest; ++index)
    if (!readdress(neighbor->requests[index], stock_.get(), static_cast<Pair *>(this)))
      error->all(FLERR, "rbse2d: this LAMMPS lays its neighbor requests out in an unknown way; "
                        "put 'suffix off' before pair_style and 'suffix on' after it");
}

void DelegatingPair::init_list(int which, LAMMPS_NS::NeighList *made) {
  list = made;
  stock_->init_list(which, made);
}

double DelegatingPair::init_one(int first, int second) {
#if RBSE2D_LAMMPS_VERSION >= 20220623
  stock_->did_mix = false;
#endif
  const double cutoff = stock_->init_one(first, second);
#if RBSE2D_LAMMPS_VERSION >= 20220623
  did_mix = stock_->did_mix;
#endif
  etail_ij = stock_->etail_ij;
  ptail_ij = stock_->ptail_ij;
  return cutoff;
}

void DelegatingPair::compute(int eflag, int vflag) {
  ev_init(eflag, vflag);
  stock_->compute(eflag, vflag);
  collect_tallies();
}

void DelegatingPair::compute_outer(int eflag, int vflag) {
  ev_init(eflag, vflag);
  stock_->compute_outer(eflag, vflag);
  collect_tallies();
}

/// The results are copied and not shared, since bonded styles and fixes add to them afterwards.
void DelegatingPair::collect_tallies() {
  if (eflag_global) {
    eng_vdwl = stock_->eng_vdwl;
    eng_coul = stock_->eng_coul;
  }
  if (vflag_global || vflag_fdotr) std::copy_n(stock_->virial, 6, virial);
  vflag_fdotr = 0;
  const size_t count = static_cast<size_t>(atom->nlocal + (force->newton ? atom->nghost : 0));
  if (eflag_atom && count) std::copy_n(stock_->eatom, count, eatom);
  if (vflag_atom && count) std::copy_n(stock_->vatom[0], 6 * count, vatom[0]);
#if RBSE2D_LAMMPS_VERSION >= 20240829
  did_tally_flag = stock_->did_tally_callback();
#endif
}

double DelegatingPair::single(int first, int second, int first_type, int second_type,
                              double squared_distance, double coulomb_factor, double lj_factor,
                              double &force_over_distance) {
  return stock_->single(first, second, first_type, second_type, squared_distance, coulomb_factor,
                        lj_factor, force_over_distance);
}

void *DelegatingPair::extract(const char *name, int &dimension) {
  return stock_->extract(name, dimension);
}

void DelegatingPair::add_tally_callback(LAMMPS_NS::Compute *tally) {
  stock_->add_tally_callback(tally);
}

void DelegatingPair::del_tally_callback(LAMMPS_NS::Compute *tally) {
  stock_->del_tally_callback(tally);
}

} // namespace rbse2d_lammps
