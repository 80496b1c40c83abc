// One solver of the library, on LAMMPS' communicator, with its failures as LAMMPS errors.
#pragma once

#include "rbse2d.h"

#include "pointers.h"

#include <functional>
#include <memory>

namespace rbse2d_lammps {

/// One of the library's structs with every field at its default.
template <class Struct> Struct with_defaults() {
  Struct value{};
  value.struct_size = sizeof value;
  return value;
}

/// All ranks must make the same calls in the same order.
class Solver : protected LAMMPS_NS::Pointers {
public:
  /// Gives a better message than the library's for a refused system, or "". It may be collective.
  using Explain = std::function<std::string(int32_t status, const rbse2d_system &)>;

  Solver(LAMMPS_NS::LAMMPS *lmp, rbse2d_options options);
  void explain_with(Explain explain) { explain_ = std::move(explain); }

  void prepare(const rbse2d_system &system);
  void compute(const rbse2d_system &system, const rbse2d_outputs &outputs);
  /// The energy alone.
  double energy(const rbse2d_system &system);
  rbse2d_report report() const;
  std::string describe();
  std::string describe_map(const std::string &path);
  void set_max_noise(double noise);

  void set_wall(size_t index, const rbse2d_wall &wall);
  void add_wave(size_t index, int32_t m1, int32_t m2, double amplitude, double phase);
  void add_map(size_t index, const std::string &path);
  double wall_charge(size_t index) const;

  /// For calls that this class does not wrap.
  rbse2d_solver *handle() { return handle_.get(); }
  /// For a call that fails on all ranks together, unless the machine lets one of them down.
  void check(int32_t status) const;
  /// For a call that may fail on some ranks only. It costs a collective.
  void agree(int32_t status) const;

private:
  void check(int32_t status, const rbse2d_system &system) const;

  Explain explain_;
  std::unique_ptr<rbse2d_solver, decltype(&rbse2d_free)> handle_{nullptr, &rbse2d_free};
};

} // namespace rbse2d_lammps
