# The C and C++ sides of the test. `run` generates the robots.
cmake_minimum_required(VERSION 3.22)
project(agreement LANGUAGES C CXX)
add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:-Wall;-Wextra;-Wpedantic;-Werror>")
add_subdirectory("${GENERATED}" generated)

foreach(source IN ITEMS calls.c main.cpp plain.c)
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  target_link_libraries(${name} PRIVATE gato::tree_oblique_n16)
endforeach()

add_subdirectory("${PLANNED}" planned)
add_executable(planning planning.cpp)
target_link_libraries(planning PRIVATE gato::beads_n16)

add_subdirectory("${LEGGED}" legged)
add_executable(walking walking.cpp)
add_executable(example "${LEGGED}/example/main.cpp")
foreach(name IN ITEMS walking example)
  target_link_libraries(${name} PRIVATE gato::hound_n8)
endforeach()
set_target_properties(calls plain PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
