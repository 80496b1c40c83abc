// Stands in for LAMMPS' private copy of the fmt library where a package leaves it out, as Debian's
// does. It has only what LAMMPS' headers mention. The styles pass finished text to LAMMPS; a call
// with arguments to format does not compile.
#pragma once

#include <string>

namespace fmt {
inline namespace rbse2d_stand_in {
using string_view = const std::string &;
struct format_args {};
template <typename... None> format_args make_args_checked(string_view) {
  return {};
}
} // namespace rbse2d_stand_in
} // namespace fmt
