#include "electrode/electrode_fix.h"

#include "electrode/interface.h"
#include "electrode/styles.h"
#include "host/in_use.h"
#include "host/text.h"

#include "atom.h"
#include "error.h"
#include "modify.h"
#include "utils.h"

#include <cmath>
#include <map>
#include <mutex>
#include <vector>

namespace rbse2d_lammps {

namespace {

const std::string SUFFIX = "/rbse2d";
/// The fix drops erfc(x) beyond x = 5.8, and x is eta r / sqrt(2) between two electrode atoms.
constexpr double REACH_TIMES_ETA = 5.8 * M_SQRT2;

/// For each fix that we made, its eta: a number, or d_NAME for a per-atom property. An entry may
/// outlive its fix, but a later fix of ours at that address overwrites it.
std::map<const LAMMPS_NS::Fix *, std::string> etas;
std::mutex etas_lock;

bool is_property(const std::string &word) {
  return word.rfind("d_", 0) == 0;
}

std::string noted_eta(const LAMMPS_NS::Fix &fix) {
  if (std::string(fix.style).find(SUFFIX) == std::string::npos) return "";
  const std::lock_guard<std::mutex> guard(etas_lock);
  return etas[&fix];
}

double least_in_group(LAMMPS_NS::LAMMPS *lmp, const std::string &property, int group_bit) {
  LAMMPS_NS::Atom &atom = *lmp->atom;
  int is_double = 0, columns = 0;
  const int index = atom.find_custom(property.c_str(), is_double, columns);
  if (index < 0 || !is_double || columns != 0) return 0;
  double least = HUGE_VAL;
  for (int i = 0; i < atom.nlocal; ++i)
    if (atom.mask[i] & group_bit) least = std::fmin(least, atom.dvector[index][i]);
  MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_DOUBLE, MPI_MIN, lmp->world);
  return least;
}

/// Makes one of LAMMPS' own fixes. Versions that we do not know may lack the map of styles.
LAMMPS_NS::Fix *new_stock_fix(LAMMPS_NS::LAMMPS *lmp, [[maybe_unused]] std::vector<char *> words) {
#if RBSE2D_ELECTRODE_KNOWN
  const auto entry = lmp->modify->fix_map->find(words[2]);
  if (entry == lmp->modify->fix_map->end())
    lmp->error->all(FLERR, text("fix %s needs a LAMMPS with the ELECTRODE package", words[2]));
  return entry->second(lmp, static_cast<int>(words.size()), words.data());
#else
  require_electrode_interface(lmp);
  return nullptr;
#endif
}

} // namespace

LAMMPS_NS::Fix *new_electrode_fix(LAMMPS_NS::LAMMPS *lmp, int count, char **words) {
  // The words are: ID, group, style, potential, eta, keywords.
  std::string style = words[2];
  style = style.substr(0, style.find(SUFFIX));
  if (count < 5) lmp->error->all(FLERR, text("fix %s needs a potential and eta", style.c_str()));
  std::vector<char *> stock_words(words, words + count);
  stock_words[2] = style.data();
  LAMMPS_NS::Fix *fix = new_stock_fix(lmp, stock_words);
  delete[] fix->style;
  fix->style = LAMMPS_NS::utils::strdup(style + SUFFIX);

  const char *eta = words[4];
  for (int index = 5; index + 1 < count; ++index)
    if (std::string(words[index]) == "eta" && is_property(words[index + 1])) eta = words[index + 1];
  const std::lock_guard<std::mutex> guard(etas_lock);
  etas[fix] = eta;
  return fix;
}

LAMMPS_NS::Fix *find_electrode_fix(LAMMPS_NS::LAMMPS *lmp) {
  for (LAMMPS_NS::Fix *fix : fixes(lmp))
    if (in_family(fix->style, {"electrode"})) return fix;
  return nullptr;
}

double gaussian_reach(LAMMPS_NS::LAMMPS *lmp, const LAMMPS_NS::Fix &fix) {
  const std::string word = noted_eta(fix);
  const double eta = is_property(word) ? least_in_group(lmp, word.substr(2), fix.groupbit)
                                       : std::strtod(word.c_str(), nullptr);
  return eta > 0 ? REACH_TIMES_ETA / eta : HUGE_VAL;
}

} // namespace rbse2d_lammps
