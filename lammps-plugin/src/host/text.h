// Message formatting. LAMMPS' own formatter changes from version to version, so we avoid it.
#pragma once

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <string>

namespace rbse2d_lammps {

/// printf into a string, for numbers. The result is cut at 511 characters.
[[gnu::format(printf, 1, 2)]] inline std::string text(const char *format, ...) {
  char buffer[512];
  va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(buffer, sizeof buffer, format, arguments);
  va_end(arguments);
  return buffer;
}

/// Whether a style is one of the names or a variant of one: "nvt" covers "nvt/sllod/omp".
inline bool in_family(const std::string &style, std::initializer_list<std::string> names) {
  return std::any_of(names.begin(), names.end(), [&](const std::string &name) {
    return style == name || style.rfind(name + "/", 0) == 0;
  });
}

} // namespace rbse2d_lammps
