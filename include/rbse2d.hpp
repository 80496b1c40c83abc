// C++11 owners for the solver and the pair engine of rbse2d.h, which documents every struct and
// call. A failed call throws rbse2d::Error.
#ifndef RBSE2D_HPP
#define RBSE2D_HPP

#include "rbse2d.h"

#include <memory>
#include <stdexcept>
#include <string>

namespace rbse2d {

/// The message and the status code of a failed call.
class Error : public std::runtime_error {
public:
  Error(int32_t status, const char *message) : std::runtime_error(message), status_(status) {}
  int32_t status() const noexcept { return status_; }

private:
  int32_t status_;
};

namespace detail {
inline void check(int32_t status) {
  if (status != RBSE2D_OK) throw Error(status, rbse2d_last_error());
}
} // namespace detail

/// The default options, with the given RMS force error.
struct Options : rbse2d_options {
  explicit Options(double rms_force_error) : rbse2d_options() {
    detail::check(rbse2d_default_options(this, sizeof(rbse2d_options)));
    accuracy = rms_force_error;
  }
};

/// One of the other C structs, zeroed and with its struct_size set.
template <typename Struct> struct Sized : Struct {
  Sized() : Struct() { this->struct_size = sizeof(Struct); }
};
using System = Sized<rbse2d_system>;
using Outputs = Sized<rbse2d_outputs>;
using Wall = Sized<rbse2d_wall>;
using Report = Sized<rbse2d_report>;
using Electrodes = Sized<rbse2d_electrodes>;
using Coulomb = Sized<rbse2d_coulomb>;
using PairTypes = Sized<rbse2d_pair_types>;
using PairAtoms = Sized<rbse2d_pair_atoms>;
using PairOutputs = Sized<rbse2d_pair_outputs>;

/// Owns a solver. It can be moved but not copied; a call on a moved-from solver throws.
class Solver {
public:
  explicit Solver(const rbse2d_options &options) {
    rbse2d_solver *solver = nullptr;
    detail::check(rbse2d_init(&options, &solver));
    solver_.reset(solver);
  }

  void set_exchange(rbse2d_exchange_fn exchange, void *context, int32_t rank, int32_t ranks) {
    detail::check(rbse2d_set_exchange(get(), exchange, context, rank, ranks));
  }
  void prepare(const rbse2d_system &system) { detail::check(rbse2d_prepare(get(), &system)); }
  void compute(const rbse2d_system &system, const rbse2d_outputs &outputs) {
    detail::check(rbse2d_compute(get(), &system, &outputs));
  }
  void set_max_noise(double max_noise) { detail::check(rbse2d_set_max_noise(get(), max_noise)); }

  void set_wall(size_t index, const rbse2d_wall &wall) {
    detail::check(rbse2d_set_wall(get(), index, &wall));
  }
  void add_wall_wave(size_t index, int32_t m1, int32_t m2, double amplitude, double phase) {
    detail::check(rbse2d_add_wall_wave(get(), index, m1, m2, amplitude, phase));
  }
  void add_wall_map(size_t index, const double *values, size_t rows, size_t columns) {
    detail::check(rbse2d_add_wall_map(get(), index, values, rows, columns));
  }
  void add_wall_map_file(size_t index, const std::string &path) {
    detail::check(rbse2d_add_wall_map_file(get(), index, path.c_str()));
  }
  std::string describe_map_file(const std::string &path) const {
    const char *text = nullptr;
    detail::check(rbse2d_describe_map_file(get(), path.c_str(), &text));
    return text;
  }
  double wall_charge(size_t index) const {
    double charge = 0;
    detail::check(rbse2d_get_wall_charge(get(), index, &charge));
    return charge;
  }
  void clear_walls() { detail::check(rbse2d_clear_walls(get())); }

  void prepare_electrodes(const rbse2d_system &system, const rbse2d_electrodes &electrodes) {
    detail::check(rbse2d_prepare_electrodes(get(), &system, &electrodes));
  }
  void electrode_potentials(const rbse2d_system &system, const rbse2d_electrodes &electrodes,
                            int32_t source, double *potentials) {
    detail::check(rbse2d_electrode_potentials(get(), &system, &electrodes, source, potentials));
  }
  void electrode_matrix(const rbse2d_system &points, size_t first_row, size_t row_count,
                        double *rows) {
    detail::check(rbse2d_electrode_matrix(get(), &points, first_row, row_count, rows));
  }

  Report report() const {
    Report result;
    detail::check(rbse2d_get_report(get(), &result));
    return result;
  }
  std::string describe() const { return rbse2d_describe(get()); }

  /// The handle, for the C functions. This object still owns it.
  rbse2d_solver *get() const noexcept { return solver_.get(); }

private:
  struct Free {
    void operator()(rbse2d_solver *solver) const noexcept { rbse2d_free(solver); }
  };
  std::unique_ptr<rbse2d_solver, Free> solver_;
};

/// Owns a pair engine, in the same way.
class PairEngine {
public:
  explicit PairEngine(size_t threads = 1) {
    rbse2d_pairs *pairs = nullptr;
    detail::check(rbse2d_pairs_init(threads, &pairs));
    pairs_.reset(pairs);
  }

  void set_coulomb(const rbse2d_coulomb &coulomb) {
    detail::check(rbse2d_pairs_set_coulomb(get(), &coulomb));
  }
  void set_types(const rbse2d_pair_types &types) {
    detail::check(rbse2d_pairs_set_types(get(), &types));
  }
  void compute(const rbse2d_pair_atoms &atoms, const rbse2d_pair_outputs &outputs) {
    detail::check(rbse2d_pairs_compute(get(), &atoms, &outputs));
  }
  std::string describe() const {
    const char *text = nullptr;
    detail::check(rbse2d_pairs_describe(get(), &text));
    return text;
  }

  /// The handle, for the C functions. This object still owns it.
  rbse2d_pairs *get() const noexcept { return pairs_.get(); }

private:
  struct Free {
    void operator()(rbse2d_pairs *pairs) const noexcept { rbse2d_pairs_free(pairs); }
  };
  std::unique_ptr<rbse2d_pairs, Free> pairs_;
};

} // namespace rbse2d

#endif
