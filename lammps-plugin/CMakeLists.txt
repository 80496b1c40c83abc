# The LAMMPS styles, as a plugin (RBSE2D_PLUGIN) or linked into an executable (RBSE2D_LMP).

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  message(FATAL_ERROR "Configure the directory above this one, with -DRBSE2D_PLUGIN=ON.")
endif()

enable_language(CXX)
include(cmake/Lammps.cmake)
include(cmake/LammpsMpi.cmake)
message(STATUS "rbse2d: LAMMPS ${lammps_version} with ${lammps_mpi}: ${lammps_binary}")

add_library(rbse2d_styles OBJECT src/styles.cpp)
foreach(folder host walls batches pair kspace electrode)
  add_subdirectory(src/${folder})
endforeach()
set_target_properties(rbse2d_styles PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(rbse2d_styles PUBLIC cxx_std_17)
target_compile_options(rbse2d_styles PUBLIC -Wall -Wextra)
target_compile_definitions(
  rbse2d_styles PUBLIC RBSE2D_LAMMPS_VERSION=${lammps_version} ${lammps_definitions}
                       MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)
target_include_directories(rbse2d_styles PUBLIC src)
target_include_directories(rbse2d_styles SYSTEM PUBLIC ${mpi_headers} "${lammps_headers}")
if(NOT EXISTS "${lammps_headers}/fmt/format.h")
  target_include_directories(rbse2d_styles SYSTEM PUBLIC without_fmt)
  target_sources(rbse2d_styles PRIVATE without_fmt/literals.cpp)
endif()
target_link_libraries(rbse2d_styles PUBLIC rbse2d::rbse2d)

if(RBSE2D_PLUGIN)
  if(NOT lammps_has_plugins)
    message(FATAL_ERROR "${lammps_binary} cannot load kspace plugins, which takes the PLUGIN package "
                        "and version 23Jun2022 or later. Use -DRBSE2D_PLUGIN=OFF -DRBSE2D_LMP=ON to "
                        "link the styles into an executable instead.")
  endif()
  # LAMMPS and MPI are not linked: their symbols come from the process that loads the plugin.
  add_library(rbse2dplugin MODULE src/plugin.cpp)
  target_link_libraries(rbse2dplugin PRIVATE rbse2d_styles)
  # With nodelete, `plugin unload` cannot unmap code that a thread is still leaving.
  set(exports "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
  target_link_options(rbse2dplugin PRIVATE "LINKER:--version-script=${exports}" LINKER:-z,nodelete
                      LINKER:--gc-sections $<$<CONFIG:Release>:LINKER:--strip-debug>)
  set_target_properties(
    rbse2dplugin PROPERTIES PREFIX "" LINK_DEPENDS "${exports}"
                            LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
  if(SKBUILD)
    install(TARGETS rbse2dplugin DESTINATION rbse2d)
  elseif(RBSE2D_INSTALL)
    install(TARGETS rbse2dplugin DESTINATION "${CMAKE_INSTALL_LIBDIR}/lammps/plugins")
  endif()
endif()

if(RBSE2D_LMP)
  if(NOT lammps_binary MATCHES "\\.so[.0-9]*$")
    message(FATAL_ERROR "RBSE2D_LMP needs LAMMPS as a shared library, not ${lammps_binary}. Build "
                        "LAMMPS with -DBUILD_SHARED_LIBS=ON, or set RBSE2D_LAMMPS_BINARY.")
  endif()
  add_executable(lmp_rbse2d executable/main.cpp)
  target_link_libraries(lmp_rbse2d PRIVATE rbse2d_styles "${lammps_binary}" ${mpi_libraries})
  target_link_options(lmp_rbse2d PRIVATE LINKER:--gc-sections)
  set_target_properties(lmp_rbse2d PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}"
                                              INSTALL_RPATH_USE_LINK_PATH ON)
  if(RBSE2D_INSTALL)
    install(TARGETS lmp_rbse2d)
  endif()
endif()
