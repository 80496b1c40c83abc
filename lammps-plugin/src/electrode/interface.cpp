#include "electrode/interface.h"

#include "host/text.h"

#include "error.h"
#include "force.h"
#include "kspace.h"

#include <cstring>
#include <dlfcn.h>
#include <memory>

namespace rbse2d_lammps {

#if RBSE2D_ELECTRODE_KNOWN
namespace {

/// Updates of LAMMPS share their release's date, so the date alone does not prove the layout. This
/// reads it from the table of virtual functions of LAMMPS' own ewald/electrode.
bool layout_matches(LAMMPS_NS::LAMMPS *lmp) {
  int suffixed = 0;
  const std::unique_ptr<LAMMPS_NS::KSpace> stock(
      lmp->force->new_kspace("ewald/electrode", 0, suffixed));
  const auto *interface = dynamic_cast<LAMMPS_NS::ElectrodeKSpace *>(stock.get());
  if (!interface) return false;

  // The ends of the functions' mangled names. A virtual destructor takes two places.
  constexpr const char *EXPECTED[] = {
#if RBSE2D_ELECTRODE_DESTRUCTOR
      "D1Ev",
      "D0Ev",
#endif
      "14compute_vectorEPdiib",
      "19compute_vector_corrEPdiib",
      "14compute_matrixE",
      "19compute_matrix_corrE"};
  void *const *place = nullptr;
  std::memcpy(&place, static_cast<const void *>(interface), sizeof place);
  for (const char *name : EXPECTED) {
    Dl_info found;
    if (!dladdr(*place++, &found) || !found.dli_sname || !std::strstr(found.dli_sname, name))
      return false;
  }
  return true;
}

} // namespace
#endif

void require_electrode_interface(LAMMPS_NS::LAMMPS *lmp) {
#if RBSE2D_ELECTRODE_KNOWN
  if (layout_matches(lmp)) return;
#endif
  lmp->error->all(FLERR, text("rbse2d does not know how fix electrode calls a kspace style in this "
                              "LAMMPS (%s); use the stable release 22 Jul 2025 or 29 Aug 2024, or "
                              "pppm/electrode without the suffix rbse2d",
                              lmp->version));
}

} // namespace rbse2d_lammps
