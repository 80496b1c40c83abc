#include "pair/pair_link.h"

#include "pair/pair_rbse2d.h"

#include "force.h"
#include "kspace.h"

namespace rbse2d_lammps {

PairLink::PairLink(LAMMPS_NS::LAMMPS *lmp) : lmp_(lmp) {
  const std::vector<LAMMPS_NS::Pair *> all = ewald_styles(lmp);
  for (LAMMPS_NS::Pair *style : all)
    if (auto *ours = dynamic_cast<PairRbse2d *>(style))
      styles_.emplace_back(ours, choose_route(lmp, ours));
  uses_engine_ = may_shorten_ = !styles_.empty() && styles_.size() == all.size();
  for (const auto &[style, route] : styles_) {
    uses_engine_ &= route.against_engine.empty();
    may_shorten_ &= route.against_shortening.empty();
  }
}

void PairLink::hand_over(double cutoff, double tolerance, int threads) const {
  for (const auto &[style, route] : styles_)
    style->offer({route, lmp_->force->kspace->g_ewald, cutoff, tolerance, threads});
}

} // namespace rbse2d_lammps
