# SPDX-License-Identifier: GPL-3.0-or-later
# What goes where, under a prefix or in a wheel, and the uninstall target.

set(GR_PYTHON_DIR "" CACHE STRING "Folder for Python packages (default: to suit the prefix)")
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME turboeq)
set(CMAKE_INSTALL_MESSAGE LAZY)

if(SKBUILD)
  set(python_dir .)
  set(share_dir "${SKBUILD_DATA_DIR}/share")
else()
  # Chosen while installing, since cmake --install and CPack can each name another prefix.
  set(python_dir "\${python_dir}")
  set(share_dir share)
endif()

install(CODE "
  set(source_dir [[${PROJECT_SOURCE_DIR}]])
  set(scratch_dir [[${PROJECT_BINARY_DIR}/scripts]])
  set(python [[${Python_EXECUTABLE}]])
  set(wanted_python_dir [[${GR_PYTHON_DIR}]])
  set(wheel_scripts_dir [[${SKBUILD_SCRIPTS_DIR}]])")
install(SCRIPT cmake/while_installing.cmake)

set(leave_out PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE PATTERN ".*" EXCLUDE)
install(DIRECTORY python/turboeq DESTINATION "${python_dir}" ${leave_out})
install(DIRECTORY python/blocks/ DESTINATION "${python_dir}/gnuradio/turboeq" ${leave_out})
install(FILES python/turboeq_launcher.py DESTINATION "${python_dir}")
install(TARGETS _kernels LIBRARY DESTINATION "${python_dir}/turboeq")

install(DIRECTORY grc/ DESTINATION "${share_dir}/gnuradio/grc/blocks" OPTIONAL
  FILES_MATCHING PATTERN "*.yml" PATTERN templates EXCLUDE)
install(DIRECTORY examples/ DESTINATION "${share_dir}/gnuradio/examples/turboeq" OPTIONAL
  ${leave_out})
install(FILES README.md CITATION.cff LICENSE CONTRIBUTING.md MANIFEST.yml
  DESTINATION "${share_dir}/doc/gr-turboeq")
install(DIRECTORY docs DESTINATION "${share_dir}/doc/gr-turboeq")

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P uninstall.cmake VERBATIM)
