# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
pybind11_add_module(_kernels NO_EXTRAS ${binding_sources})
target_link_libraries(_kernels PRIVATE turboeq_kernels)
# The bindings hold no hot loop, and compile twice as fast like this.
target_compile_options(_kernels PRIVATE -Wall -Wextra -O1)
# Finds a Highway library outside the system's folders after installation too.
set_target_properties(_kernels PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

if(TURBOEQ_IN_PLACE)
  set_target_properties(_kernels PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/turboeq)
endif()
