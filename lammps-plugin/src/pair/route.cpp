#include "pair/route.h"

#include "host/host_checks.h"
#include "host/in_use.h"
#include "host/text.h"
#include "pair/omissions.h"

#include "atom.h"
#include "comm.h"
#include "compute.h"
#include "fix.h"
#include "force.h"
#include "kspace.h"
#include "neighbor.h"
#include "pair.h"
#include "update.h"

#include <algorithm>

namespace rbse2d_lammps {

using LAMMPS_NS::LAMMPS;
using LAMMPS_NS::Pair;
using Families = std::initializer_list<std::string>;

namespace {

/// `command` and the style of the first item that is in one of the families, or "".
template <class Item>
std::string name_first(const char *command, const std::vector<Item *> &items, Families families) {
  for (const Item *item : items)
    if (in_family(item->style, families)) return text("%s %s", command, item->style);
  return "";
}

std::string fix_among(LAMMPS *lmp, Families families) {
  return name_first("fix", fixes(lmp), families);
}

std::string compute_among(LAMMPS *lmp, Families families) {
  return name_first("compute", computes(lmp), families);
}

/// The culprit and what it does, or "" without a culprit.
std::string blame(const std::string &culprit, const char *deed) {
  return culprit.empty() ? "" : culprit + " " + deed;
}

std::string first_of(std::initializer_list<std::string> reasons) {
  for (const std::string &reason : reasons)
    if (!reason.empty()) return reason;
  return "";
}

std::string unserved_style(LAMMPS *lmp, Pair *style) {
  const std::string pair_name = lmp->force->pair_style, run_name = lmp->update->integrate_style;
  if (run_name != "verlet") return "of run_style " + run_name;
  if (in_family(pair_name, {"hybrid/scaled", "hybrid/molecular"}))
    return "of pair_style " + pair_name;
  // pair_match finds nothing if a name is there twice.
  if (!lmp->force->pair_match(lmp->force->pair_match_ptr(style), 1))
    return "pair_style hybrid has this sub-style twice";
  if (sizeof(LAMMPS_NS::tagint) != sizeof(int32_t)) return "this LAMMPS has atom IDs of 64 bits";
  if (lmp->atom->molecular == LAMMPS_NS::Atom::TEMPLATE) return "of atom_style template";
  if (in_family(lmp->force->bond_style, {"bpm", "rheo"}))
    return std::string("bond_style ") + lmp->force->bond_style + " edits the neighbor list";
  return "";
}

std::string unserved_neighbor_setting(LAMMPS *lmp) {
  if (lmp->neighbor->includegroup) return "of 'neigh_modify include'";
  // With it, only one of the two ranks of a pair may have the other atom as a ghost.
  if (lmp->comm->mode != LAMMPS_NS::Comm::SINGLE) return "of 'comm_modify mode multi'";
  return "";
}

std::string reader_of_insides(LAMMPS *lmp, Pair *style) {
  int dimension = 0;
  const bool has_scale = style->extract("scale", dimension) != nullptr;
  const std::string adapter = first_of({fix_among(lmp, {"adapt"}), compute_among(lmp, {"fep"})});
  return first_of({
      blame(compute_among(lmp, {"force/tally", "heat/flux/tally", "heat/flux/virial/tally",
                                "pe/tally", "pe/mol/tally", "stress/tally"}),
            "needs each pair by itself"),
      blame(has_scale ? adapter : "", "may scale the Coulomb term by types"),
  });
}

/// The long-range part of an omitted pair stays, and it grows as the cutoff shrinks.
std::string omitted_charges(LAMMPS *lmp, Pair *style) {
  const bool charges_vary =
      !fix_among(lmp, {"electrode", "qeq", "acks2", "qtpie", "adapt", "set", "bond/react", "gcmc",
                       "widom", "deposit", "charge/regulation", "atom/swap", "mol/swap"})
           .empty();
  if (!omits_charges(lmp, style, charges_vary)) return "";
  return "pair_style hybrid or 'neigh_modify exclude' leaves out pairs of charges";
}

/// Whatever sees the real-space term without the rest of the Ewald sum.
std::string reader_of_split(LAMMPS *lmp, Pair *style) {
  constexpr const char *ALONE = "may see the real-space term alone";
  return first_of({
      blame(compute_among(lmp, {"group/group", "pair", "ti", "hma", "fabric", "stress/mop",
                                "stress/cartesian", "stress/cylinder", "stress/spherical",
                                "pressure/cylinder", "centroid/stress/atom"}),
            ALONE),
      blame(fix_among(lmp, {"bond/swap"}), ALONE),
      blame(in_family(lmp->force->bond_style, {"quartic"}) ? "bond_style quartic" : "", ALONE),
      blame(fix_among(lmp, {"adapt"}), "may scale one part of the Ewald sum"),
      ewald_styles(lmp).size() > 1 ? "another sub-style has a share of the Ewald sum" : "",
      style->compute_flag ? "" : "of 'pair_modify compute no'",
      lmp->force->kspace->compute_flag ? "" : "of 'kspace_modify compute no'",
  });
}

} // namespace

std::vector<Pair *> ewald_styles(LAMMPS *lmp) {
  std::vector<Pair *> found;
  // The pattern passes over the name of the hybrid itself, and of no Ewald style.
  for (Pair *style : pair_styles_like(lmp, "^[^h]"))
    if (style->ewaldflag) found.push_back(style);
  return found;
}

Route choose_route(LAMMPS *lmp, Pair *style) {
  const std::string against_engine = first_of(
      {unserved_style(lmp, style), unserved_neighbor_setting(lmp), reader_of_insides(lmp, style)});
  return {against_engine,
          first_of({against_engine, reader_of_split(lmp, style), omitted_charges(lmp, style)})};
}

bool needs_double_precision(LAMMPS *lmp) {
  const std::vector<LAMMPS_NS::Fix *> all = fixes(lmp);
  return lmp->update->whichflag != 1 || lmp->update->nsteps == 0 ||
         running_command(lmp) == "rerun" || !compute_among(lmp, {"fep", "born/matrix"}).empty() ||
         std::any_of(all.begin(), all.end(),
                     [](const LAMMPS_NS::Fix *fix) { return compares_energies(*fix); });
}

} // namespace rbse2d_lammps
