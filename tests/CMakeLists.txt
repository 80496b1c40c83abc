# The C, C++ and Fortran tests. They build against an installed rbse2d; see run.sh.
cmake_minimum_required(VERSION 3.21...4.1)
project(rbse2d_tests LANGUAGES C CXX Fortran)

find_package(rbse2d REQUIRED)
find_package(Threads REQUIRED)
find_program(VALGRIND valgrind REQUIRED)
enable_testing()

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-g -O1 -Wall -Wextra -pedantic -Werror
                    "$<$<COMPILE_LANGUAGE:Fortran>:-std=f2008;-fcheck=all>")
link_libraries(rbse2d::rbse2d Threads::Threads)

# A test also fails on any output, since the library never prints.
function(add_silent_test name source)
  add_executable(${name} ${source})
  add_test(NAME ${name} COMMAND ${ARGN} $<TARGET_FILE:${name}>)
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "." TIMEOUT 120)
endfunction()

# The sanitizers see leaks and copies in the library, but not its loads and stores. Some kernels
# place a position-independent program where AddressSanitizer wants its heap.
function(add_sanitized_test name source)
  add_silent_test(${name} ${source})
  target_compile_options(${name} PRIVATE -fsanitize=address,undefined)
  target_link_options(${name} PRIVATE -fsanitize=address,undefined -no-pie)
endfunction()

# Valgrind sees everything, but emulates fused multiply-add a thousand times slower.
function(add_valgrind_test name source)
  add_silent_test(${name} ${source} "${VALGRIND}" --quiet --error-exitcode=1 --fair-sched=yes
                  --leak-check=full --show-leak-kinds=definite,indirect
                  --errors-for-leak-kinds=definite,indirect)
endfunction()

foreach(name IN ITEMS bad_input electrodes known_answers layout mirrors options pairs pairs_bad_input ranks walls)
  add_sanitized_test(c_${name} c/${name}.c)
endforeach()
target_compile_definitions(c_layout PRIVATE PACKAGE_VERSION="${rbse2d_VERSION}")
add_valgrind_test(c_buffers c/buffers.c)
add_valgrind_test(cpp_solver c/solver.cpp)

add_library(fortran_module OBJECT "${rbse2d_FORTRAN_SOURCE}" fortran/checks.f90)
add_valgrind_test(fortran_calls fortran/calls.f90)
target_link_libraries(fortran_calls fortran_module)
