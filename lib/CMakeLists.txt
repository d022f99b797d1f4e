# SPDX-License-Identifier: GPL-3.0-or-later
find_package(hwy 1.0 CONFIG QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR "The Highway SIMD library is missing. On Debian: apt install libhwy-dev")
endif()

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS *.cpp)
add_library(turboeq_kernels STATIC ${kernel_sources})
target_include_directories(turboeq_kernels PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(turboeq_kernels PRIVATE hwy::hwy)
target_compile_options(turboeq_kernels PRIVATE
  -Wall -Wextra -fno-math-errno
  # std::complex products without the library call that rescues infinities.
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>
  "SHELL:-include \"${CMAKE_CURRENT_SOURCE_DIR}/simd_targets.hpp\"")

# GCC copies structs of AVX2 vectors 16 bytes at a time, and the load that follows then stalls.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mmove-max=512 TURBOEQ_HAS_MOVE_MAX)
if(TURBOEQ_HAS_MOVE_MAX)
  set_source_files_properties(equalization/block.cpp PROPERTIES
    COMPILE_OPTIONS "-mmove-max=512;-mstore-max=512")
endif()
