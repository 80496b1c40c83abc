// The keywords of `kspace_style rbse2d` and `kspace_modify`.
#pragma once

#include "rbse2d.h"

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace LAMMPS_NS {
class Error;
}

namespace rbse2d_lammps {

constexpr std::array<const char *, 2> FACE_NAMES = {"zlo", "zhi"};

struct Wave {
  int32_t m1, m2;
  double amplitude, phase;
};

/// All that the `surface` keywords say about one face.
struct Surface {
  enum class Kind { Charged, Neutral, Metal };

  /// How many times `surface` has set this wall; 0 where there is none.
  int revision = 0;
  bool at_edge = false;
  double position = 0;
  Kind kind = Kind::Charged;
  /// The charge per area or the metal's potential, as a number or as the name of a variable.
  double value = 0;
  std::string variable;
  /// Of the medium beyond, on the scale of the `dielectric` command.
  std::optional<double> permittivity;
  std::vector<Wave> waves;
  std::vector<std::string> map_files;

  bool exists() const { return revision > 0; }
  bool is_metal() const { return kind == Kind::Metal; }
  bool reflects() const { return is_metal() || permittivity; }
  bool patterned() const { return !waves.empty() || !map_files.empty(); }
  /// Whether the user has fixed a uniform density that is not 0.
  bool has_density() const { return kind == Kind::Charged && (value != 0 || !variable.empty()); }
};

using Surfaces = std::array<Surface, 2>;

struct Settings {
  int32_t batch = RBSE2D_BATCH_AUTO;
  int32_t sampler = RBSE2D_SAMPLER_STRATIFIED;
  uint64_t seed = 1;
  /// A thermostat that relaxes in 1000 steps then runs 1% too hot at most.
  double heating = 1e-5;
  /// 0 stands for LAMMPS' own thread count.
  int32_t threads = 0;
  /// Whether our pair styles must keep the script's Coulomb cutoff.
  bool keep_cutoff = false;
  Surfaces surfaces;
  /// How many keywords have been read.
  int revision = 0;
};

/// The words of a command, read from left to right. A missing or bad one is a LAMMPS error.
class Words {
public:
  Words(LAMMPS_NS::Error *error, int count, char **words)
      : error_(error), words_(words, words + count) {}

  int used() const { return static_cast<int>(next_); }
  bool finished() const { return next_ == words_.size(); }

  /// Sets the correct form that errors will show.
  void expect(const std::string &usage) { usage_ = usage; }
  std::string word();
  /// Takes the next word if it is this one.
  bool accept(const std::string &choice);
  /// Takes the next word if it starts with `v_`, and returns the rest; otherwise returns "".
  std::string variable();
  /// Whether the next word is a number.
  bool at_number() const;
  double number();
  double positive_number();
  int64_t integer(int64_t lowest, int64_t highest);
  [[noreturn]] void refuse(const std::string &cause) const;

private:
  LAMMPS_NS::Error *error_;
  std::vector<std::string> words_;
  size_t next_ = 0;
  std::string usage_;
};

/// Reads one keyword with its values.
void read_keyword(Words &words, Settings &settings);

} // namespace rbse2d_lammps
