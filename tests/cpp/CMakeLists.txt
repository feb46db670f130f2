# A user's project, which links three generated solvers into one program. `run` generates them.
cmake_minimum_required(VERSION 3.22)
project(downstream LANGUAGES C CXX)
enable_testing()
add_compile_options(-Wall -Wextra -Wpedantic -Werror)

find_package(iiwa14_n64 REQUIRED)
add_subdirectory("${GENERATED}/short" short)
add_subdirectory("${GENERATED}/long" long)

foreach(source IN ITEMS interface.cpp model.cpp plain.c "${GENERATED}/manual.cpp")
  get_filename_component(name "${source}" NAME_WE)
  add_executable(${name} "${source}")
  target_link_libraries(${name} PRIVATE gato::iiwa14_n64 gato::small_n4 gato::small_n20)
  add_test(NAME ${name} COMMAND ${name} "${GENERATED}/pinocchio.txt")
endforeach()
set_target_properties(plain PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
