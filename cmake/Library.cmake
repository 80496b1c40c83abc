# Builds the static library with cargo and defines the target rbse2d::rbse2d.

find_program(RBSE2D_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT RBSE2D_CARGO)
  message(FATAL_ERROR "rbse2d is built with cargo, which was not found. Install Rust with rustup, "
                      "or set RBSE2D_CARGO to the program.")
endif()

# Sets `result` to the system libraries that any static Rust library needs on this platform.
function(_rbse2d_system_libraries result)
  cmake_path(GET RBSE2D_CARGO PARENT_PATH toolchain)
  find_program(rustc rustc HINTS "${toolchain}" NO_CACHE REQUIRED)
  set(probe "${PROJECT_BINARY_DIR}/CMakeFiles/empty")
  file(WRITE "${probe}.rs" "")
  execute_process(
    COMMAND "${rustc}" --crate-type staticlib --color never --print native-static-libs
            -o "${probe}.a" "${probe}.rs"
    ERROR_VARIABLE notes)
  file(REMOVE "${probe}.a")
  if(NOT notes MATCHES "native-static-libs: ([^\n]*)")
    message(FATAL_ERROR "${rustc} cannot build a static library; repair the Rust toolchain.\n${notes}")
  endif()
  separate_arguments(libraries UNIX_COMMAND "${CMAKE_MATCH_1}")
  # The compiler adds these itself, in the form that suits a static or a dynamic link.
  list(REMOVE_ITEM libraries -lc -lgcc_s)
  set(${result} "${libraries}" PARENT_SCOPE)
endfunction()
_rbse2d_system_libraries(rbse2d_system_libraries)

# As with cargo itself, CARGO_TARGET_DIR lets several builds share their compiled dependencies.
if("$ENV{CARGO_TARGET_DIR}" STREQUAL "")
  set(cargo_directory "${PROJECT_BINARY_DIR}/cargo")
else()
  get_filename_component(cargo_directory "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
endif()
set(rbse2d_archive "${PROJECT_BINARY_DIR}/librbse2d.a")

# Always runs, since cargo knows best what is stale. The library is optimised in every build type.
# The flags of make name a job server that cargo cannot reach.
set(always "${PROJECT_BINARY_DIR}/CMakeFiles/rbse2d_always")
add_custom_command(OUTPUT "${always}" COMMAND "${CMAKE_COMMAND}" -E true COMMENT "")
set_source_files_properties("${always}" PROPERTIES SYMBOLIC ON)
add_custom_command(
  OUTPUT "${rbse2d_archive}"
  DEPENDS "${always}"
  COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
          "${RBSE2D_CARGO}" build --locked --release --lib --no-default-features
          --target-dir "${cargo_directory}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${cargo_directory}/release/librbse2d.a"
          "${rbse2d_archive}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building librbse2d.a with cargo"
  USES_TERMINAL VERBATIM)
add_custom_target(rbse2d_cargo ALL DEPENDS "${rbse2d_archive}")

add_library(rbse2d::rbse2d STATIC IMPORTED GLOBAL)
add_dependencies(rbse2d::rbse2d rbse2d_cargo)
set_target_properties(
  rbse2d::rbse2d
  PROPERTIES IMPORTED_LOCATION "${rbse2d_archive}"
             INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include"
             INTERFACE_LINK_LIBRARIES "${rbse2d_system_libraries}")
set(rbse2d_FORTRAN_SOURCE "${PROJECT_SOURCE_DIR}/include/rbse2d.f90"
    CACHE INTERNAL "The source of the Fortran module")
