# SPDX-License-Identifier: GPL-3.0-or-later
# ctest installs into the build folder and runs loopbacks there. tools/test has the full suite.
enable_testing()

set(stage "${PROJECT_BINARY_DIR}/stage")
add_test(NAME clear_stage COMMAND "${CMAKE_COMMAND}" -E rm -rf "${stage}")
# Naming the component keeps this out of the manifest that uninstall reads.
add_test(NAME stage COMMAND "${CMAKE_COMMAND}" -E env "DESTDIR=${stage}"
  "${CMAKE_COMMAND}" --install "${PROJECT_BINARY_DIR}" --component turboeq)
set_tests_properties(clear_stage stage PROPERTIES FIXTURES_SETUP staged)
set_tests_properties(stage PROPERTIES DEPENDS clear_stage)

execute_process(
  COMMAND "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/cmake/python_dir.py"
    "${CMAKE_INSTALL_PREFIX}" "${GR_PYTHON_DIR}"
  OUTPUT_VARIABLE staged_python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
set(staged_prefix "${stage}${CMAKE_INSTALL_PREFIX}")

foreach(check library commands sim flowgraph grc)
  add_test(NAME ${check} COMMAND "${Python_EXECUTABLE}"
    "${PROJECT_SOURCE_DIR}/tests/install/loopbacks.py" "${staged_prefix}/bin/turboeq" ${check})
  set_tests_properties(${check} PROPERTIES
    FIXTURES_REQUIRED staged SKIP_RETURN_CODE 77 TIMEOUT 300
    ENVIRONMENT "PYTHONPATH=${staged_prefix}/${staged_python_dir}:$ENV{PYTHONPATH}")
endforeach()
