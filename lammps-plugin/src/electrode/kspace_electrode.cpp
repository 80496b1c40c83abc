// The kspace style with the calls of `fix electrode`. Without that fix it is the plain style.
#include "electrode/electrode_fix.h"
#include "electrode/interface.h"
#include "electrode/short_lists.h"
#include "electrode/styles.h"
#include "host/text.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "error.h"
#include "force.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <sys/mman.h>
#include <vector>

namespace rbse2d_lammps {

namespace {

/// The plan assumes that each electrode atom has at least this charge, in electron charges. It is
/// about the most that one gets, and costs next to nothing beside ions or water.
constexpr double LEAST_CHARGE = 0.1;

/// The fix reads its whole matrix on every step, which huge pages make a third faster. This is only
/// advice to Linux: the contents stay, and a refusal does no harm.
void ask_for_huge_pages([[maybe_unused]] void *start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr size_t HUGE_PAGE = 2 << 20;
  // MADV_COLLAPSE, which older headers lack. Without it Linux takes minutes to follow the advice.
  constexpr int AT_ONCE = 25;
  if (!std::align(HUGE_PAGE, HUGE_PAGE, start, bytes)) return;
  for (const int advice : {MADV_HUGEPAGE, AT_ONCE})
    madvise(start, bytes - bytes % HUGE_PAGE, advice);
#endif
}

class KSpaceElectrode final : public KSpaceRbse2d, public LAMMPS_NS::ElectrodeKSpace {
public:
  explicit KSpaceElectrode(LAMMPS_NS::LAMMPS *lmp) : KSpaceRbse2d(lmp) {}

  void settings(int count, char **words) override;
  void init() override;
  void compute(int eflag, int vflag) override;

  void compute_vector(double *potentials, int sensor_bit, int source_bit, bool invert) override;
  void compute_matrix(LAMMPS_NS::bigint *rows, double **matrix, bool) override;
  /// These undo a periodic z, which we never had.
  void compute_vector_corr(double *, int, int, bool) override {}
  void compute_matrix_corr(LAMMPS_NS::bigint *, double **) override {}

private:
  void amend(rbse2d_options &options) override;
  void prepare(Solver &solver, const rbse2d_system &system) override;

  void check_script(const LAMMPS_NS::Fix &fix);
  rbse2d_electrodes mark_electrodes();
  std::vector<double> gather_electrodes(const LAMMPS_NS::bigint *rows) const;
  /// The potential of a unit charge's own Gaussian, which the fix wants left in.
  double own_term() const { return M_2_SQRTPI * g_ewald; }

  /// The group of all electrode atoms, or 0 without the fix.
  int group_bit_ = 0;
  /// The G vector that the fix copied at its latest set-up.
  double copied_g_ewald_ = 0;
  double gaussian_reach_ = 0;
  /// Whether the fix's latest call was for the electrodes' own potential, as under `algo cg`.
  bool iterates_ = false;
  /// The number of the neighbour build whose lists are short.
  LAMMPS_NS::bigint shortened_build_ = -1;
  std::vector<uint8_t> marks_;
  std::vector<double> potentials_;
};

void KSpaceElectrode::settings(int count, char **words) {
  KSpaceRbse2d::settings(count, words);
  // LAMMPS refuses `kspace_modify amat` to styles without this flag.
  pppmflag = in_family(force->kspace_style, {"pppm/electrode"});
}

void KSpaceElectrode::init() {
  LAMMPS_NS::Fix *fix = find_electrode_fix(lmp);
  group_bit_ = fix ? fix->groupbit : 0;
  if (fix && update->whichflag != 0) check_script(*fix);
  KSpaceRbse2d::init();
  gaussian_reach_ = fix ? gaussian_reach(lmp, *fix) : 0;
  shortened_build_ = -1;
}

void KSpaceElectrode::compute(int eflag, int vflag) {
  KSpaceRbse2d::compute(eflag, vflag);
  // By now the fix has made its matrix, and shown whether it iterates without one.
  if (!group_bit_ || neighbor->ago != 0 || neighbor->ncalls == shortened_build_) return;
  shortened_build_ = neighbor->ncalls;
  const double reach = std::max(solver().report().cutoff, gaussian_reach_);
  if (const LAMMPS_NS::Fix *fix = find_electrode_fix(lmp))
    shorten_lists(lmp, *fix, {reach, iterates_ ? reach : gaussian_reach_});
}

void KSpaceElectrode::check_script(const LAMMPS_NS::Fix &fix) {
  require_electrode_interface(lmp);
  if (domain->zperiodic)
    error->all(FLERR, "rbse2d cannot serve fix electrode with a periodic z, as 'ffield on' needs; "
                      "remove ffield and use 'boundary p p f', which is as fast, or use "
                      "pppm/electrode without the suffix rbse2d");
  if (force->pair && force->pair->tip4pflag)
    error->all(FLERR, "rbse2d cannot serve fix electrode with a TIP4P pair style, because the fix "
                      "ignores the M sites; make them atoms and use a coul/long pair style");
  if (comm->me != 0) return;
  if (update->whichflag == 2)
    error->warning(FLERR, text("rbse2d: fix %s does not solve for charges under minimize, so the "
                               "electrodes keep those that they have",
                               fix.id));
  else if (in_family(update->integrate_style, {"respa"}))
    error->warning(FLERR, text("rbse2d: fix %s solves for charges only at the start of an r-RESPA "
                               "run; use 'run_style verlet'",
                               fix.id));
}

void KSpaceElectrode::amend(rbse2d_options &options) {
  if (!group_bit_) return;
  options.batch = RBSE2D_BATCH_ALL;
  // A potential that errs by this much over 1 Angstrom gives the least charge the allowed force.
  options.potential_accuracy = accuracy * force->angstrom / (LEAST_CHARGE * force->qelectron);
}

void KSpaceElectrode::prepare(Solver &solver, const rbse2d_system &system) {
  if (!group_bit_) return KSpaceRbse2d::prepare(solver, system);
  const rbse2d_electrodes electrodes = mark_electrodes();
  solver.check(rbse2d_prepare_electrodes(solver.handle(), &system, &electrodes));
}

rbse2d_electrodes KSpaceElectrode::mark_electrodes() {
  marks_.resize(atom->nlocal);
  for (size_t i = 0; i < marks_.size(); ++i) marks_[i] = (atom->mask[i] & group_bit_) != 0;
  auto electrodes = with_defaults<rbse2d_electrodes>();
  electrodes.marks = marks_.data();
  electrodes.least_charge = LEAST_CHARGE * force->qelectron;
  return electrodes;
}

void KSpaceElectrode::compute_vector(double *potentials, int sensor_bit, int source_bit,
                                     bool invert) {
  if (sensor_bit != group_bit_ || source_bit != group_bit_)
    error->all(FLERR, "rbse2d was not initialized for this fix electrode; run with 'pre yes'");
  const rbse2d_system system = current_system();
  if (update->setupflag) copied_g_ewald_ = g_ewald;
  iterates_ = !invert;
  if (copied_g_ewald_ != g_ewald)
    error->all(FLERR, "rbse2d has changed its G vector since fix electrode copied it; run with "
                      "'pre yes'");

  const rbse2d_electrodes electrodes = mark_electrodes();
  potentials_.assign(marks_.size(), 0);
  solver().check(rbse2d_electrode_potentials(solver().handle(), &system, &electrodes,
                                             invert ? RBSE2D_FROM_OTHERS : RBSE2D_FROM_ELECTRODES,
                                             potentials_.data()));
  const double own = invert ? 0 : own_term();
  for (size_t i = 0; i < marks_.size(); ++i)
    if (marks_[i]) potentials[i] += potentials_[i] / qqrd2e + own * atom->q[i];
}

/// The positions of all ranks' electrode atoms, in the order of the rows.
std::vector<double> KSpaceElectrode::gather_electrodes(const LAMMPS_NS::bigint *rows) const {
  int count = std::count_if(rows, rows + atom->nlocal, [](auto row) { return row >= 0; });
  MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, world);
  std::vector<double> positions(3 * count);
  for (int i = 0; i < atom->nlocal; ++i)
    if (rows[i] >= 0) std::copy_n(atom->x[i], 3, &positions.at(3 * rows[i]));
  MPI_Allreduce(MPI_IN_PLACE, positions.data(), 3 * count, MPI_DOUBLE, MPI_SUM, world);
  return positions;
}

/// Each rank fills an equal share of the rows, wherever the atoms are.
void KSpaceElectrode::compute_matrix(LAMMPS_NS::bigint *rows, double **matrix, bool) {
  rbse2d_system points = current_system();
  const std::vector<double> positions = gather_electrodes(rows);
  const size_t count = points.count = positions.size() / 3;
  points.positions = positions.data();
  points.charges = nullptr;
  const size_t first = count * comm->me / comm->nprocs, end = count * (comm->me + 1) / comm->nprocs;
  // LAMMPS stores the rows one after another.
  if (count > 0) ask_for_huge_pages(matrix[0], count * count * sizeof(double));
  solver().agree(rbse2d_electrode_matrix(solver().handle(), &points, first, end - first,
                                         first < end ? matrix[first] : nullptr));
  const double inverse = 1 / qqrd2e;
  for (size_t row = first; row < end; ++row) {
    for (size_t column = 0; column < count; ++column) matrix[row][column] *= inverse;
    matrix[row][row] += own_term();
  }
}

} // namespace

KSpaceRbse2d *new_kspace_with_electrodes(LAMMPS_NS::LAMMPS *lmp) {
  return new KSpaceElectrode(lmp);
}

} // namespace rbse2d_lammps
