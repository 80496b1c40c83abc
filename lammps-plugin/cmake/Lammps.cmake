# Finds the LAMMPS to build against and reads from its symbols how it was compiled. LAMMPS checks
# nothing when it loads a plugin, and the CMake package of its wheels does not work.
#
# Sets lammps_headers, lammps_binary, lammps_version, lammps_definitions, lammps_mpi and
# lammps_has_plugins.

set(RBSE2D_LAMMPS_ROOT "" CACHE PATH
    "A LAMMPS install prefix, source tree or Python package. Default: Python's, else the system's")
set(RBSE2D_LAMMPS_BINARY "" CACHE FILEPATH
    "That LAMMPS' library or executable. Default: searched for under the root")

# The directory of Python's `lammps` package if it has headers, else the system's prefix.
function(_rbse2d_default_root result)
  find_package(Python QUIET COMPONENTS Interpreter)
  if(Python_FOUND)
    execute_process(
      COMMAND "${Python_EXECUTABLE}" -c
              "import importlib.util as u, os; print(os.path.dirname(u.find_spec('lammps').origin))"
      OUTPUT_VARIABLE package OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  foreach(root IN LISTS package CMAKE_PREFIX_PATH CMAKE_SYSTEM_PREFIX_PATH)
    if(EXISTS "${root}/include/lammps/kspace.h")
      set(${result} "${root}" PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(FATAL_ERROR "No LAMMPS with headers was found. Run scripts/setup.sh to get one from PyPI, "
                      "or set RBSE2D_LAMMPS_ROOT to an install prefix or a source tree.")
endfunction()

# The first path that matches one of the patterns under the root, or an empty string.
function(_rbse2d_first_match result)
  foreach(pattern IN LISTS ARGN)
    file(GLOB matches LIST_DIRECTORIES false "${lammps_root}/${pattern}")
    if(matches)
      list(GET matches 0 first)
      break()
    endif()
  endforeach()
  set(${result} "${first}" PARENT_SCOPE)
endfunction()

# The version as LAMMPS::num_ver has it: 22 Jul 2025 is 20250722.
function(_rbse2d_read_version result)
  _rbse2d_first_match(package cmake/LAMMPS/LAMMPSConfigVersion.cmake
                      lib*/cmake/LAMMPS/LAMMPSConfigVersion.cmake
                      lib/*/cmake/LAMMPS/LAMMPSConfigVersion.cmake)
  if(EXISTS "${lammps_headers}/version.h")
    file(READ "${lammps_headers}/version.h" text)
  elseif(package)
    file(READ "${package}" text)
  endif()
  if(text MATCHES "LAMMPS_VERSION \"([0-9]+) ([A-Z][a-z][a-z])[a-z]* ([0-9]+)\"")
    string(FIND JanFebMarAprMayJunJulAugSepOctNovDec "${CMAKE_MATCH_2}" offset)
    math(EXPR version "${CMAKE_MATCH_3} * 10000 + (${offset} / 3 + 1) * 100 + ${CMAKE_MATCH_1}")
  elseif(text MATCHES "PACKAGE_VERSION \"([0-9]+)\\.([0-9]+)\\.([0-9]+)")
    math(EXPR version "${CMAKE_MATCH_1} * 10000 + ${CMAKE_MATCH_2} * 100 + ${CMAKE_MATCH_3}")
  elseif(text MATCHES "PACKAGE_VERSION \"([0-9]+)\"")
    set(version "${CMAKE_MATCH_1}")
  else()
    message(FATAL_ERROR "The version of the LAMMPS in ${lammps_root} is unknown: it has neither "
                        "version.h nor LAMMPSConfigVersion.cmake. Set RBSE2D_LAMMPS_ROOT to its "
                        "source tree and RBSE2D_LAMMPS_BINARY to its library or executable.")
  endif()
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

if(RBSE2D_LAMMPS_ROOT)
  set(lammps_root "${RBSE2D_LAMMPS_ROOT}")
else()
  _rbse2d_default_root(lammps_root)
endif()

_rbse2d_first_match(header include/lammps/kspace.h src/kspace.h kspace.h)
if(NOT header)
  message(FATAL_ERROR "${lammps_root} has no LAMMPS headers (include/lammps/kspace.h or src/kspace.h). "
                      "Set RBSE2D_LAMMPS_ROOT to an install prefix with headers or to a source tree.")
endif()
cmake_path(GET header PARENT_PATH lammps_headers)
_rbse2d_read_version(lammps_version)

set(lammps_binary "${RBSE2D_LAMMPS_BINARY}")
if(NOT lammps_binary)
  _rbse2d_first_match(lammps_binary liblammps*.so lib*/liblammps*.so lib/*/liblammps*.so
                      build*/liblammps*.so src/liblammps*.so bin/lmp* build*/lmp src/lmp_* lmp_*)
endif()
if(NOT lammps_binary)
  message(FATAL_ERROR "${lammps_root} has no liblammps.so or lmp. Build LAMMPS first, or set "
                      "RBSE2D_LAMMPS_BINARY to its library or executable.")
endif()

execute_process(COMMAND "${CMAKE_NM}" --dynamic "${lammps_binary}" OUTPUT_VARIABLE symbols
                ERROR_QUIET)
if(NOT symbols MATCHES "T _ZN9LAMMPS_NS4Atom7map_oneE([ilx])")
  message(FATAL_ERROR "${lammps_binary} does not export LAMMPS' classes. Set RBSE2D_LAMMPS_BINARY to "
                      "liblammps.so, or to an lmp that was built with the PLUGIN package.")
endif()

# Atom::map_one takes an atom ID and Output::write a time step, whose types tell the integer sizes.
if(NOT CMAKE_MATCH_1 STREQUAL "i")
  set(lammps_definitions LAMMPS_BIGBIG)
elseif(symbols MATCHES "T _ZN9LAMMPS_NS6Output5writeEi")
  set(lammps_definitions LAMMPS_SMALLSMALL)
else()
  set(lammps_definitions LAMMPS_SMALLBIG)
endif()

# Older wheels use the std::string of libstdc++'s first ABI.
if(symbols MATCHES "T _ZN9LAMMPS_NS5Input3oneERKSs")
  list(APPEND lammps_definitions _GLIBCXX_USE_CXX11_ABI=0)
endif()

# The constructor takes an MPI_Comm, which is an int everywhere but in Open MPI.
if(symbols MATCHES "T _ZN9LAMMPS_NS6LAMMPSC1EiPPcP19ompi_communicator_t")
  set(lammps_mpi "Open MPI")
elseif(symbols MATCHES "U MPI_Allreduce")
  set(lammps_mpi "MPICH")
else()
  set(lammps_mpi "no MPI")
endif()

set(lammps_has_plugins OFF)
if(symbols MATCHES "T _ZN9LAMMPS_NS6Plugin7command" AND lammps_version GREATER_EQUAL 20220504)
  set(lammps_has_plugins ON)
endif()
