// The Ewald split, G and the Coulomb cutoff, which the pair style holds for a whole run.
#pragma once

#include "rbse2d.h"

namespace rbse2d_lammps {

/// What the script says about the split.
struct SplitRequest {
  double cutoff;
  /// 0 leaves G to the library.
  double gewald;
  double accuracy;
  /// Whether the library's engine sums the pairs, and whether it may do so at a shorter cutoff.
  bool uses_engine, may_shorten;

  bool operator==(const SplitRequest &other) const {
    return cutoff == other.cutoff && gewald == other.gewald && accuracy == other.accuracy &&
           uses_engine == other.uses_engine && may_shorten == other.may_shorten;
  }

  rbse2d_options applied_to(rbse2d_options options) const {
    options.alpha = gewald;
    options.cutoff = may_shorten ? 0 : cutoff;
    options.max_cutoff = uses_engine ? cutoff : 0;
    return options;
  }
};

/// Options that pin the split which another solver has chosen.
inline rbse2d_options with_split(rbse2d_options options, const rbse2d_report &chosen) {
  options.alpha = chosen.alpha;
  options.cutoff = chosen.cutoff;
  options.min_cutoff = 0;
  return options;
}

} // namespace rbse2d_lammps
