# Installs the library, its CMake package and its pkg-config file, and sets up CPack.
# No installed file names the prefix, so the prefix can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_directory "${CMAKE_INSTALL_LIBDIR}/cmake/rbse2d")
configure_package_config_file(
  cmake/rbse2dConfig.cmake.in rbse2dConfig.cmake
  INSTALL_DESTINATION "${package_directory}"
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
# The C interface only grows, so any later release will do.
write_basic_package_version_file(rbse2dConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

file(RELATIVE_PATH include_from_lib "${CMAKE_INSTALL_FULL_LIBDIR}"
     "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN rbse2d_system_libraries " " system_flags)
configure_file(cmake/rbse2d.pc.in rbse2d.pc @ONLY)

install(FILES "${rbse2d_archive}" TYPE LIB)
install(FILES include/rbse2d.h include/rbse2d.hpp include/rbse2d.f90 TYPE INCLUDE)
install(FILES "${PROJECT_BINARY_DIR}/rbse2dConfig.cmake"
              "${PROJECT_BINARY_DIR}/rbse2dConfigVersion.cmake" DESTINATION "${package_directory}")
install(FILES "${PROJECT_BINARY_DIR}/rbse2d.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES LICENSE-APACHE LICENSE-MIT CITATION.cff
        DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/rbse2d")

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_VENDOR "The rbse2d developers")
  set(CPACK_PACKAGE_FILE_NAME
      "rbse2d-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.[a-z_]*(git|venv|cache)(/|$)" "/__pycache__/"
                                "^${PROJECT_SOURCE_DIR}/(build|dist|target)/" "^${PROJECT_BINARY_DIR}/")
  include(CPack)
endif()
