# SPDX-License-Identifier: GPL-3.0-or-later
# Runs first in every installation: sets python_dir, and installs the command and the apps.

get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
if(wheel_scripts_dir)
  set(bin_dir "${wheel_scripts_dir}")
  set(header "#!python\n") # pip puts its interpreter here.
else()
  set(bin_dir "${prefix}/bin")
  execute_process(
    COMMAND "${python}" "${source_dir}/cmake/python_dir.py" "${prefix}" "${wanted_python_dir}"
    OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "Cannot run ${python}, which this was built for. Configure anew.")
  endif()
  if(python MATCHES " ")
    # A #! line cannot hold a space. The shell runs the second line; Python takes it for a string.
    set(header "#!/bin/sh\n\"exec\" \"${python}\" \"$0\" \"$@\"\n")
  else()
    set(header "#!${python}\n")
  endif()
endif()

function(install_script name text)
  file(WRITE "${scratch_dir}/${name}" "${header}${text}")
  # CMake skips a file whose time stamp is within a second of the installed one's.
  file(REMOVE "$ENV{DESTDIR}${bin_dir}/${name}")
  file(INSTALL DESTINATION "${bin_dir}" TYPE PROGRAM FILES "${scratch_dir}/${name}")
  # After sudo make install, a leftover would belong to root and stop the user's next ctest.
  file(REMOVE_RECURSE "${scratch_dir}")
  set(CMAKE_INSTALL_MANIFEST_FILES "${CMAKE_INSTALL_MANIFEST_FILES}" PARENT_SCOPE)
endfunction()

# In a wheel, the command is an entry point.
if(NOT wheel_scripts_dir)
  file(READ "${source_dir}/cmake/turboeq.in" text)
  string(CONFIGURE "${text}" text @ONLY)
  install_script(turboeq "${text}")
endif()

file(GLOB apps LIST_DIRECTORIES false "${source_dir}/apps/*")
foreach(app IN LISTS apps)
  file(READ "${app}" text)
  if(text MATCHES "^#![^\n]*python[^\n]*\n(.*)")
    get_filename_component(name "${app}" NAME_WE)
    install_script("${name}" "${CMAKE_MATCH_1}")
  endif()
endforeach()
