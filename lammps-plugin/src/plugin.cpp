// The entry point that `plugin load` calls.
#include "styles.h"

namespace {

/// What LAMMPS expects for each style. Binary packages of LAMMPS omit the header that declares it.
/// LAMMPS keeps the pointers, so the strings must be static.
struct Registration {
  const char *lammps_version;
  const char *kind;
  const char *name;
  const char *description;
  const char *author;
  void *factory;
  void *library;
};

} // namespace

extern "C" __attribute__((visibility("default"))) void lammpsplugin_init(void *host, void *library,
                                                                         void *callback) {
  using namespace rbse2d_lammps;
  auto *lmp = static_cast<LAMMPS_NS::LAMMPS *>(host);
  const char *version = built_for(lmp) ? lmp->version : "(another one)";
  const char *author = "the rbse2d project";
  Registration styles[] = {
      {version, "kspace", KSPACE_NAME, "Long-range electrostatics for slabs", author,
       reinterpret_cast<void *>(&create_kspace), library},
      {version, "fix", BATH_NAME, "Constant energy with random batches", author,
       reinterpret_cast<void *>(&create_bath), library},
  };
  for (Registration &style : styles)
    reinterpret_cast<void (*)(Registration *, void *)>(callback)(&style, host);
}
