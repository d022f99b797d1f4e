# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

file(STRINGS python/turboeq/__init__.py version_line REGEX "^__version__ = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(gr-turboeq VERSION ${version} LANGUAGES CXX
  DESCRIPTION "Turbo equalization with expectation propagation for HF radio")

option(TURBOEQ_IN_PLACE "Put the extension module into python/turboeq" OFF)
option(TURBOEQ_SANITIZE "Build with AddressSanitizer and UBSan; see tools/sanitize" OFF)

if(SKBUILD_STATE MATCHES "editable")
  message(FATAL_ERROR "An editable install would hide GNU Radio's own Python package. "
    "To work on the sources, run tools/setup.")
endif()
if(PROJECT_SOURCE_DIR STREQUAL PROJECT_BINARY_DIR)
  message(FATAL_ERROR "Build in a folder of its own: delete CMakeCache.txt and CMakeFiles, "
    "then run cmake -B build")
endif()

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(TURBOEQ_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow)
  add_compile_options(${sanitizers} -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

# Nothing is linked to GNU Radio, so there is no find_package(Gnuradio). Keep those words here all
# the same: gr_modtool knows a module by them.
include(cmake/ChoosePython.cmake)
add_subdirectory(lib)
add_subdirectory(python)
include(cmake/Install.cmake)
if(NOT SKBUILD)
  include(cmake/Tests.cmake)
  include(cmake/Package.cmake)
endif()
