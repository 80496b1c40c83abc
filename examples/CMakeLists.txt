# The C, C++ and Fortran examples, built against an installed rbse2d:
#   cmake -S examples -B build/examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build/examples
cmake_minimum_required(VERSION 3.21...4.1)
project(rbse2d_examples LANGUAGES C CXX)

find_package(rbse2d 0.1 REQUIRED)

add_executable(madelung_c c/madelung.c)
target_link_libraries(madelung_c PRIVATE rbse2d::rbse2d)

add_executable(salt_film c/salt_film.c)
target_link_libraries(salt_film PRIVATE rbse2d::rbse2d)

add_executable(wigner_cpp cpp/wigner.cpp)
target_link_libraries(wigner_cpp PRIVATE rbse2d::rbse2d)

find_package(MPI COMPONENTS C)
if(MPI_FOUND)
  add_executable(madelung_mpi c/madelung_mpi.c)
  target_link_libraries(madelung_mpi PRIVATE rbse2d::rbse2d MPI::MPI_C)
endif()

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(madelung_fortran fortran/madelung.f90 "${rbse2d_FORTRAN_SOURCE}")
  target_link_libraries(madelung_fortran PRIVATE rbse2d::rbse2d)
endif()
