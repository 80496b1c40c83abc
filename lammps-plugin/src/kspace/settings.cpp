#include "kspace/settings.h"

#include "error.h"

#include <cerrno>
#include <cmath>
#include <cstdlib>

namespace rbse2d_lammps {

std::string Words::word() {
  if (finished()) refuse("a value is missing");
  return words_[next_++];
}

bool Words::accept(const std::string &choice) {
  if (finished() || words_[next_] != choice) return false;
  ++next_;
  return true;
}

std::string Words::variable() {
  if (finished() || words_[next_].size() < 3 || words_[next_].rfind("v_", 0) != 0) return "";
  return word().substr(2);
}

bool Words::at_number() const {
  if (finished() || words_[next_].empty()) return false;
  char *end = nullptr;
  const double value = std::strtod(words_[next_].c_str(), &end);
  return *end == '\0' && std::isfinite(value);
}

double Words::number() {
  if (!at_number()) refuse("'" + word() + "' is not a finite number");
  return std::strtod(word().c_str(), nullptr);
}

double Words::positive_number() {
  const double value = number();
  if (value <= 0) refuse("'" + words_[next_ - 1] + "' is not positive");
  return value;
}

int64_t Words::integer(int64_t lowest, int64_t highest) {
  const std::string given = word();
  char *end = nullptr;
  errno = 0;
  const int64_t value = std::strtoll(given.c_str(), &end, 10);
  if (given.empty() || *end != '\0' || errno != 0 || value < lowest || value > highest)
    refuse("'" + given + "' is not an integer from " + std::to_string(lowest) + " to " +
           std::to_string(highest));
  return value;
}

void Words::refuse(const std::string &cause) const {
  error_->all(FLERR, "rbse2d: " + cause + "; expected: " + usage_);
}

namespace {

int32_t read_batch(Words &words) {
  words.expect("batch P|all|auto");
  if (words.accept("all")) return RBSE2D_BATCH_ALL;
  if (words.accept("auto")) return RBSE2D_BATCH_AUTO;
  return static_cast<int32_t>(words.integer(1, INT32_MAX));
}

int32_t read_sampler(Words &words) {
  words.expect("sampler stratified|metropolis");
  if (words.accept("stratified")) return RBSE2D_SAMPLER_STRATIFIED;
  if (words.accept("metropolis")) return RBSE2D_SAMPLER_METROPOLIS;
  words.refuse("unknown sampler '" + words.word() + "'");
}

bool read_keep_cutoff(Words &words) {
  words.expect("cutoff auto|keep");
  if (words.accept("keep")) return true;
  if (words.accept("auto")) return false;
  words.refuse("unknown choice of cutoff '" + words.word() + "'");
}

Surface &read_face(Words &words, Settings &settings) {
  for (size_t face = 0; face < FACE_NAMES.size(); ++face)
    if (words.accept(FACE_NAMES[face])) return settings.surfaces[face];
  words.refuse("unknown face '" + words.word() + "'");
}

void read_surface(Words &words, Settings &settings) {
  words.expect("surface zlo|zhi POSITION|EDGE SIGMA|v_name|neutral|metal V|metal v_name");
  Surface &stored = read_face(words, settings);
  // Work on a copy: a Python caller may carry on after an error.
  Surface surface = stored;
  surface.at_edge = words.accept("EDGE");
  surface.position = surface.at_edge ? 0 : words.number();
  const bool neutral = words.accept("neutral");
  surface.kind = neutral ? Surface::Kind::Neutral : Surface::Kind::Charged;
  if (!neutral && words.accept("metal")) surface.kind = Surface::Kind::Metal;
  surface.variable = neutral ? "" : words.variable();
  surface.value = neutral || !surface.variable.empty() ? 0 : words.number();
  ++surface.revision;
  stored = surface;
}

void read_dielectric(Words &words, Settings &settings) {
  words.expect("surface/dielectric zlo|zhi EPS");
  Surface &surface = read_face(words, settings);
  surface.permittivity = words.positive_number();
}

void read_wave(Words &words, Settings &settings) {
  words.expect("surface/wave zlo|zhi M1 M2 AMPLITUDE PHASE");
  Surface &surface = read_face(words, settings);
  const auto index = [&] { return static_cast<int32_t>(words.integer(-INT32_MAX, INT32_MAX)); };
  // Braces evaluate from left to right.
  surface.waves.push_back(Wave{index(), index(), words.number(), words.number()});
}

void read_map(Words &words, Settings &settings) {
  words.expect("surface/map zlo|zhi FILE");
  Surface &surface = read_face(words, settings);
  surface.map_files.push_back(words.word());
}

} // namespace

void read_keyword(Words &words, Settings &settings) {
  if (words.accept("batch")) {
    settings.batch = read_batch(words);
  } else if (words.accept("sampler")) {
    settings.sampler = read_sampler(words);
  } else if (words.accept("seed")) {
    words.expect("seed N");
    settings.seed = static_cast<uint64_t>(words.integer(0, INT64_MAX));
  } else if (words.accept("heating")) {
    words.expect("heating X");
    settings.heating = words.positive_number();
  } else if (words.accept("threads")) {
    words.expect("threads N");
    settings.threads = static_cast<int32_t>(words.integer(1, INT32_MAX));
  } else if (words.accept("cutoff")) {
    settings.keep_cutoff = read_keep_cutoff(words);
  } else if (words.accept("surface")) {
    read_surface(words, settings);
  } else if (words.accept("surface/dielectric")) {
    read_dielectric(words, settings);
  } else if (words.accept("surface/wave")) {
    read_wave(words, settings);
  } else if (words.accept("surface/map")) {
    read_map(words, settings);
  } else {
    words.expect("batch, sampler, seed, heating, threads, cutoff, surface, surface/dielectric, "
                 "surface/wave or "
                 "surface/map");
    words.refuse("unknown keyword '" + words.word() + "'");
  }
  ++settings.revision;
}

} // namespace rbse2d_lammps
