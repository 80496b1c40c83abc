// What the style tells the user: its parameters, its choice of batch, and warnings.
#pragma once

#include "batches/batch_policy.h"
#include "host/solver.h"
#include "kspace/settings.h"

#include <set>

namespace rbse2d_lammps {

/// Only rank 0 writes, and nothing here is collective.
class RunLog : protected LAMMPS_NS::Pointers {
public:
  explicit RunLog(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// Takes the options of a new solver, and the batch that the script has asked for.
  void follow(const rbse2d_options &options, int32_t asked_batch);
  /// Prints a run's parameters. `unit_force` is what relative accuracies refer to.
  void start(Solver &solver, double unit_force, double script_cutoff, const std::string &walls);
  void note_unused_keywords();
  /// Warns if the omp styles' threads will compete with the library's.
  void check_threads();
  void warn_once(const std::string &message);
  /// Warns if the pair style's erfc, with this error, spoils the accuracy.
  void check_pair_style(double pair_error);
  /// Prints what a step has changed. It does next to nothing on a step that changed nothing.
  void step(const rbse2d_report &report, const Tolerance &tolerance, double heating_limit);

private:
  enum class Topic { UnusedKeywords, PairStyle, NetCharge, Accuracy, Heating, Objection };

  /// True once for each topic, and only on the rank that writes.
  bool first_time(Topic topic);
  void print_batch(const rbse2d_report &report, const Tolerance &tolerance, double heating_limit);
  void check_explicit_batch(const rbse2d_report &report, const Tolerance &tolerance,
                            double heating_limit);

  rbse2d_options options_{};
  int32_t asked_batch_ = 0;
  std::set<Topic> told_;
  std::set<std::string> warned_;
  /// The batch that the log shows for this run, or -1.
  int64_t shown_batch_ = -1;
};

} // namespace rbse2d_lammps
