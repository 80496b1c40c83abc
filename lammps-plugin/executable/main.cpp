// lmp_rbse2d: LAMMPS' own library with the rbse2d styles linked in, for a LAMMPS that cannot load
// plugins. It takes the command line of `lmp`.

#include "styles.h"

#include "error.h"
#include "input.h"
#include "lammps.h"
#include "library.h"
#include "pointers.h"

#include <cstdio>
#include <exception>
#include <mpi.h>
#include <string>

#if __has_include("command.h")
#include "command.h"
#else
namespace LAMMPS_NS {
// LAMMPS' base class of commands, whose header older versions do not install.
class Command : protected Pointers {
public:
  explicit Command(LAMMPS *lammps) : Pointers(lammps) {}
  virtual void command(int, char **) = 0;
};
} // namespace LAMMPS_NS
#endif

namespace {

// Answers `plugin load rbse2dplugin.so`, so that one script runs with the plugin and here. It also
// brings the styles back after `clear`, which forgets them.
class PluginCommand : public LAMMPS_NS::Command {
public:
  using Command::Command;

  void command(int count, char **words) override {
    if (count != 2 || std::string(words[0]) != "load" ||
        std::string(words[1]).find("rbse2dplugin") == std::string::npos)
      error->all(FLERR, "This LAMMPS has no PLUGIN package and knows only `plugin load "
                        "rbse2dplugin.so`; remove other plugin commands");
    rbse2d_lammps::register_styles(lmp);
  }
};

void run(int count, char **arguments) {
  // An exception leaves the instance alive: its destructor would wait for the other ranks.
  auto *lammps = new LAMMPS_NS::LAMMPS(count, arguments, MPI_COMM_WORLD);
  rbse2d_lammps::register_styles(lammps);
  lammps->input->command_map->emplace(
      "plugin",
      [](LAMMPS_NS::LAMMPS *host) -> LAMMPS_NS::Command * { return new PluginCommand(host); });
  lammps->input->file();
  delete lammps;
}

} // namespace

int main(int count, char **arguments) {
  MPI_Init(&count, &arguments);
  try {
    run(count, arguments);
  } catch (const std::exception &failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    std::fflush(nullptr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  lammps_kokkos_finalize();
  lammps_python_finalize();
  MPI_Finalize();
}
