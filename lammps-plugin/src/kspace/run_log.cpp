#include "kspace/run_log.h"

#include "host/in_use.h"
#include "host/text.h"

#include "comm.h"
#include "error.h"
#include "force.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cstdlib>

namespace rbse2d_lammps {

using LAMMPS_NS::utils::logmesg;

bool RunLog::first_time(Topic topic) {
  return comm->me == 0 && told_.count(topic) == 0 && told_.insert(topic).second;
}

void RunLog::follow(const rbse2d_options &options, int32_t asked_batch) {
  options_ = options;
  asked_batch_ = asked_batch;
}

void RunLog::start(Solver &solver, double unit_force, double script_cutoff,
                   const std::string &walls) {
  shown_batch_ = -1;
  // These depend on the run's fixes and settings; the other topics come up once for good.
  for (const Topic topic : {Topic::Accuracy, Topic::Heating, Topic::Objection}) told_.erase(topic);

  const rbse2d_report report = solver.report();
  if (comm->me != 0) return;
  logmesg(lmp, text("RBSE2D %s initialization ...\n", rbse2d_version()) +
                   text("  G vector (1/distance) = %.8g\n", report.alpha) +
                   text("  Coulomb cutoff = %.6g", report.cutoff) +
                   (report.cutoff < script_cutoff
                        ? text(", chosen for speed ('kspace_modify cutoff keep' keeps %.6g)\n",
                               script_cutoff)
                        : ", as in the script\n") +
                   text("  half-plane modes = %lld, up to k = %.6g\n",
                        static_cast<long long>(report.modes), report.mode_cutoff) +
                   text("  z nodes = %lld, exponentials = %lld, threads = %d\n",
                        static_cast<long long>(report.nodes),
                        static_cast<long long>(report.exponentials), options_.threads) +
                   text("  estimated absolute RMS force accuracy = %.8g\n", report.error) +
                   text("  estimated relative force accuracy = %.8g\n", report.error / unit_force) +
                   "  using " + solver.describe() + "\n" + walls);
}

void RunLog::note_unused_keywords() {
  if (first_time(Topic::UnusedKeywords))
    logmesg(lmp, std::string("  note: rbse2d needs no slab correction and no mesh, and ignores "
                             "those kspace_modify settings\n"));
}

void RunLog::check_threads() {
  const auto is_open_mp = [](const LAMMPS_NS::Fix *fix) {
    return std::string(fix->style) == "OMP";
  };
  const std::vector<LAMMPS_NS::Fix *> defined = fixes(lmp);
  if (options_.threads > 1 && comm->nthreads > 1 && !std::getenv("OMP_WAIT_POLICY") &&
      std::any_of(defined.begin(), defined.end(), is_open_mp))
    warn_once("OpenMP's idle threads spin on the cores that ours need; set the environment "
              "variable OMP_WAIT_POLICY=passive");
}

void RunLog::warn_once(const std::string &message) {
  if (comm->me == 0 && warned_.insert(message).second) error->warning(FLERR, "rbse2d: " + message);
}

void RunLog::check_pair_style(double pair_error) {
  if (pair_error <= options_.accuracy || !first_time(Topic::PairStyle)) return;
  const int bits = force->pair->ncoultablebits;
  const bool coarse = bits > 0 && bits < 14;
  error->warning(FLERR, text("rbse2d: the pair style's erfc %s has a force error near %.1e, above "
                             "the requested %.1e; %sask for less",
                             coarse ? "table" : "approximation", pair_error, options_.accuracy,
                             coarse ? "use 'pair_modify table 16', or " : ""));
}

void RunLog::step(const rbse2d_report &report, const Tolerance &tolerance, double heating_limit) {
  if (comm->me != 0) return;
  if (report.batch != shown_batch_) print_batch(report, tolerance, heating_limit);
  if (options_.batch > 0 && report.batch > 0)
    check_explicit_batch(report, tolerance, heating_limit);
  if (report.net_charge != 0 && first_time(Topic::NetCharge))
    error->warning(FLERR,
                   text("rbse2d: atoms and walls are not charge neutral, net charge = %.8g; "
                        "correct the charges, or cancel them with 'surface zlo EDGE neutral'",
                        report.net_charge));
  if (report.error > options_.accuracy && first_time(Topic::Accuracy))
    error->warning(FLERR,
                   text("rbse2d: the estimated force error %.2e exceeds the requested %.2e, "
                        "because G = %.6g is too small for the Coulomb cutoff; raise the "
                        "cutoff or 'kspace_modify gewald', or start a new run without gewald",
                        report.error, options_.accuracy, report.alpha));
}

void RunLog::print_batch(const rbse2d_report &report, const Tolerance &tolerance,
                         double heating_limit) {
  std::string line = "RBSE2D";
  if (shown_batch_ >= 0) line += " from step " + std::to_string(update->ntimestep);
  shown_batch_ = report.batch;

  if (report.batch > 0)
    line += " samples " + std::to_string(report.batch) + " of " + std::to_string(report.modes) +
            " modes per step: ";
  else
    line += " sums all " + std::to_string(report.modes) + " modes: ";

  if (options_.batch != asked_batch_)
    line += "for fix electrode";
  else if (options_.batch != RBSE2D_BATCH_AUTO)
    line += options_.batch > 0 && report.batch == 0 ? "the batch covers them" : "as requested";
  else if (!tolerance.objection.empty())
    line += "batch auto, and " + tolerance.objection;
  else
    line += text("batch auto, and that is the cheapest way to heat by under %g per step",
                 tolerance.allowance * heating_limit);

  if (report.batch > 0) {
    line += text("\n  RMS force noise = %.4g", report.noise);
    if (tolerance.heating_per_variance > 0)
      line += text(", predicted heating per step = %.3g", tolerance.heating(report.noise));
  }
  logmesg(lmp, line + "\n");
}

void RunLog::check_explicit_batch(const rbse2d_report &report, const Tolerance &tolerance,
                                  double heating_limit) {
  if (!tolerance.objection.empty()) {
    if (first_time(Topic::Objection))
      error->warning(FLERR, text("rbse2d: 'batch %d' adds noise although %s; use 'batch auto' or "
                                 "'batch all', or for dynamics a thermostat or fix rbse2d/bath on "
                                 "all moving charges",
                                 options_.batch, tolerance.objection.c_str()));
  }
  const double heating = tolerance.heating(report.noise);
  if (heating > tolerance.allowance * heating_limit && first_time(Topic::Heating))
    error->warning(FLERR,
                   text("rbse2d: 'batch %d' heats by %.3g of the temperature per step, above "
                        "'heating %g'%s; use 'batch auto', a larger batch or a shorter timestep",
                        options_.batch, heating, heating_limit,
                        tolerance.allowance < 1 ? " scaled down for so slow a thermostat" : ""));
}

} // namespace rbse2d_lammps
