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
  const auto add = [&](const char *kind, const auto &styles) {
    for (const auto &style : styles) {
      // LAMMPS logs the description and the author of each style that it loads.
      Registration record{version,
                          kind,
                          style.name,
                          style.name,
                          "the rbse2d project",
                          reinterpret_cast<void *>(style.create),
                          library};
      reinterpret_cast<void (*)(Registration *, void *)>(callback)(&record, host);
    }
  };
  add("kspace", kspace_styles());
  add("pair", pair_styles());
  add("fix", fix_styles());
  add("compute", compute_styles());
}
