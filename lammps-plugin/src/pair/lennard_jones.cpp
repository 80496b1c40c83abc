#include "pair/lennard_jones.h"

#include "atom.h"
#include "error.h"
#include "pair.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <string>

namespace rbse2d_lammps {

using LAMMPS_NS::Pair;

namespace {

/// What a style writes to a restart file. It is the only view of its cutoffs that has all digits,
/// and LAMMPS keeps its layout from version to version.
class RestartRecord {
public:
  RestartRecord(Pair &style, void (Pair::*write)(FILE *)) {
    char *start = nullptr;
    size_t length = 0;
    FILE *file = open_memstream(&start, &length);
    if (!file) throw std::bad_alloc();
    (style.*write)(file);
    std::fclose(file);
    bytes_.assign(start, length);
    std::free(start);
  }

  size_t size() const { return bytes_.size(); }
  void skip(size_t length) { used_ += length; }
  bool is_used_up() const { return used_ == size(); }

  /// Gives 0 beyond the end.
  template <class Value> Value next() {
    Value value{};
    if (used_ + sizeof value <= size()) std::memcpy(&value, &bytes_[used_], sizeof value);
    skip(sizeof value);
    return value;
  }

private:
  std::string bytes_;
  size_t used_ = 0;
};

/// Reads the pairs that pair_coeff has set. Returns whether the record had the expected layout.
bool read_given(Pair &stock, Dispersion form, int rows, LennardJones &terms) {
  RestartRecord settings(stock, &Pair::write_restart_settings), record(stock, &Pair::write_restart);
  record.skip(settings.size());
  const bool charmm = form == Dispersion::Charmm;
  // A switch from 0 is the same to the last digit, and the engine takes 0 for no switch.
  constexpr double LEAST_START = 1e-100;
  if (charmm) terms.switch_start = std::max(settings.next<double>(), LEAST_START);
  const double charmm_cutoff = settings.next<double>();
  for (int first = 1; first < rows; ++first) {
    for (int second = first; second < rows; ++second) {
      if (record.next<int>() != stock.setflag[first][second]) return false;
      if (!stock.setflag[first][second]) continue;
      const int entry = first * rows + second;
      terms.epsilons[entry] = record.next<double>();
      terms.sigmas[entry] = record.next<double>();
      terms.cutoffs[entry] = charmm ? charmm_cutoff : record.next<double>();
      // The 1-4 coefficients are the dihedral style's business.
      if (charmm) record.skip(2 * sizeof(double));
    }
  }
  return record.is_used_up();
}

} // namespace

LennardJones read_lennard_jones(LAMMPS_NS::LAMMPS *lmp, Pair &stock, Dispersion form,
                                const std::vector<uint8_t> &omitted) {
  const std::vector<double> zeros(omitted.size());
  LennardJones terms{zeros, zeros, zeros};
  if (form == Dispersion::None) return terms;
  const int rows = lmp->atom->ntypes + 1;
  if (!read_given(stock, form, rows, terms))
    lmp->error->all(FLERR, "rbse2d: this LAMMPS stores pair coefficients in an unknown way; put "
                           "'suffix off' before pair_style and 'suffix on' after it");

  auto &[epsilons, sigmas, cutoffs, switch_start] = terms;
  for (int first = 1; first < rows; ++first) {
    for (int second = first + 1; second < rows; ++second) {
      const int entry = first * rows + second, one = first * (rows + 1), two = second * (rows + 1);
      if (stock.setflag[first][second] || omitted[entry]) continue;
      epsilons[entry] = stock.mix_energy(epsilons[one], epsilons[two], sigmas[one], sigmas[two]);
      sigmas[entry] = stock.mix_distance(sigmas[one], sigmas[two]);
      cutoffs[entry] = switch_start ? cutoffs[one] : stock.mix_distance(cutoffs[one], cutoffs[two]);
    }
  }

  // lj/cut/tip4p/long gives the water's hydrogens no such term, whatever pair_coeff says.
  int dimension = 0;
  if (const auto *hydrogen = static_cast<int *>(stock.extract("typeH", dimension)))
    for (int entry = 0; entry < rows * rows; ++entry)
      if (entry / rows == *hydrogen || entry % rows == *hydrogen) cutoffs[entry] = 0;
  return terms;
}

} // namespace rbse2d_lammps
