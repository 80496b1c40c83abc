# Finds the MPI that LAMMPS was built with. With another one the styles would compile, and then
# fail to load or crash.
#
# Reads what Lammps.cmake sets. Sets mpi_headers and mpi_libraries.

if(lammps_mpi STREQUAL "no MPI")
  _rbse2d_first_match(stubs src/STUBS/mpi.h STUBS/mpi.h include/lammps/mpi.h)
  if(NOT stubs)
    message(FATAL_ERROR "${lammps_binary} was built without MPI, and the mpi.h of its STUBS is not in "
                        "${lammps_root}. Set RBSE2D_LAMMPS_ROOT to its source tree.")
  endif()
  cmake_path(GET stubs PARENT_PATH mpi_headers)
  return()
endif()

# A wheel lives in <environment>/lib/python3.x/site-packages, and PyPI's mpich in <environment>.
get_filename_component(environment "${lammps_root}/../../../.." ABSOLUTE)
if(EXISTS "${lammps_root}/__init__.py" AND EXISTS "${environment}/include/mpi.h"
   AND NOT MPI_C_COMPILER)
  set(mpi_headers "${environment}/include")
  set(mpi_libraries "${environment}/lib/libmpi.so")
else()
  find_package(MPI COMPONENTS C)
  if(NOT MPI_C_FOUND)
    message(FATAL_ERROR "${lammps_binary} was built with ${lammps_mpi}, which was not found. Set "
                        "MPI_C_COMPILER to its mpicc. For a LAMMPS from PyPI, `pip install mpich`.")
  endif()
  set(mpi_headers ${MPI_C_INCLUDE_DIRS})
  set(mpi_libraries ${MPI_C_LIBRARIES})
endif()

include(CheckSymbolExists)
include(CMakePushCheckState)
cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_QUIET ON)
set(CMAKE_REQUIRED_INCLUDES ${mpi_headers})
check_symbol_exists(OPEN_MPI mpi.h rbse2d_open_mpi)
cmake_pop_check_state()
if(rbse2d_open_mpi)
  set(found_mpi "Open MPI")
else()
  set(found_mpi "MPICH")
endif()
unset(rbse2d_open_mpi CACHE)

if(NOT found_mpi STREQUAL lammps_mpi)
  message(FATAL_ERROR "${lammps_binary} was built with ${lammps_mpi}, but the mpi.h in ${mpi_headers} "
                      "belongs to ${found_mpi}. In a fresh build directory, set MPI_C_COMPILER to the "
                      "mpicc that built LAMMPS. For a LAMMPS from PyPI, `pip install mpich`.")
endif()
