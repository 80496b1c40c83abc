// LAMMPS' headers send a string literal through fmt. With the stand-in it arrives here, and goes on
// to the overloads that take plain text.

#include "error.h"
#include "utils.h"

namespace LAMMPS_NS {

void Error::_all(const std::string &file, int line, fmt::string_view text, fmt::format_args) {
  all(file, line, text);
}

void Error::_one(const std::string &file, int line, fmt::string_view text, fmt::format_args) {
  one(file, line, text);
}

void Error::_warning(const std::string &file, int line, fmt::string_view text, fmt::format_args) {
  warning(file, line, text);
}

void utils::fmtargs_logmesg(LAMMPS *lmp, fmt::string_view text, fmt::format_args) {
  logmesg(lmp, text);
}

} // namespace LAMMPS_NS
