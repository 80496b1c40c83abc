cmake_minimum_required(VERSION 3.21...4.1)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(
  rbse2d
  VERSION ${version}
  DESCRIPTION "Fast electrostatics for slab systems: periodic in x and y, open in z"
  LANGUAGES C)

option(RBSE2D_PLUGIN "Build rbse2dplugin.so, for a LAMMPS with the PLUGIN package" OFF)
option(RBSE2D_LMP "Build lmp_rbse2d, a LAMMPS executable with the styles linked in" OFF)
option(RBSE2D_INSTALL "Add rbse2d to the install rules" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL
   AND NOT CMAKE_BUILD_TYPE
   AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type of the C++ code" FORCE)
endif()

include(cmake/Library.cmake)
if(RBSE2D_INSTALL)
  include(cmake/Install.cmake)
endif()
if(RBSE2D_PLUGIN OR RBSE2D_LMP)
  add_subdirectory(lammps-plugin)
endif()
