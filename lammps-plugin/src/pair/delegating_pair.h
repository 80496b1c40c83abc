// A pair style that owns one of LAMMPS' own and hands everything to it.
#pragma once

#include "pair.h"

#include <memory>

namespace rbse2d_lammps {

/// Parsing, mixing, tail terms, files and `single` are the stock style's, so they cannot differ
/// from it. So is the sum over pairs, unless a subclass does that itself.
class DelegatingPair : public LAMMPS_NS::Pair {
public:
  DelegatingPair(LAMMPS_NS::LAMMPS *lmp, const char *stock_name);

  void settings(int count, char **words) override;
  void coeff(int count, char **words) override;
  void modify_params(int count, char **words) override;
  void init_list(int which, LAMMPS_NS::NeighList *made) override;
  double init_one(int first, int second) override;

  void compute(int eflag, int vflag) override;
  void compute_inner() override { stock_->compute_inner(); }
  void compute_middle() override { stock_->compute_middle(); }
  void compute_outer(int eflag, int vflag) override;
  double single(int first, int second, int first_type, int second_type, double squared_distance,
                double coulomb_factor, double lj_factor, double &force_over_distance) override;
  void *extract(const char *name, int &dimension) override;
  void add_tally_callback(LAMMPS_NS::Compute *tally) override;
  void del_tally_callback(LAMMPS_NS::Compute *tally) override;

  void write_restart(FILE *file) override { stock_->write_restart(file); }
  void write_restart_settings(FILE *file) override { stock_->write_restart_settings(file); }
  void read_restart(FILE *file) override;
  void read_restart_settings(FILE *file) override;
  void write_data(FILE *file) override { stock_->write_data(file); }
  void write_data_all(FILE *file) override { stock_->write_data_all(file); }

protected:
  /// Initializes the stock style. Without a neighbor list it can do all but sum the pairs.
  void init_stock(bool with_neighbor_list);
  LAMMPS_NS::Pair &stock() const { return *stock_; }

private:
  /// Copies what LAMMPS reads straight from a pair style's members.
  void mirror_settings();
  void collect_tallies();

  std::unique_ptr<LAMMPS_NS::Pair> stock_;
};

} // namespace rbse2d_lammps
