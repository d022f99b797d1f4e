# SPDX-License-Identifier: GPL-3.0-or-later
# Finds Python and pybind11. Unless told otherwise it takes GNU Radio's own interpreter, which
# under pyenv or conda is seldom the first on PATH.

# Sets `result` to what the code prints, or to nothing if it fails.
function(ask_python result code)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c "${code}"
    OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  set(${result} "${output}" PARENT_SCOPE)
endfunction()

function(use_python_of_gnuradio)
  find_program(GRCC_EXECUTABLE grcc)
  if(GRCC_EXECUTABLE)
    file(STRINGS "${GRCC_EXECUTABLE}" first_line LIMIT_COUNT 1)
    if(first_line MATCHES "^#! *(/[^ ]*python[^ /]*)")
      set(Python_EXECUTABLE "${CMAKE_MATCH_1}" PARENT_SCOPE)
    endif()
  endif()
endfunction()

if(NOT Python_EXECUTABLE AND PYTHON_EXECUTABLE)
  set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}") # As other GNU Radio modules spell it.
elseif(NOT Python_EXECUTABLE)
  use_python_of_gnuradio()
endif()
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "Python 3.11 or later is needed, with its headers. "
    "On Debian: apt install python3-dev")
endif()

ask_python(pybind11_from_python "import pybind11; print(pybind11.get_cmake_dir())")
find_package(pybind11 2.10 CONFIG HINTS "${pybind11_from_python}")
if(NOT pybind11_FOUND)
  message(FATAL_ERROR "pybind11 2.10 or later is needed. On Debian: apt install pybind11-dev")
endif()

ask_python(numpy_version "import numpy; print(numpy.__version__)")
if(numpy_version VERSION_GREATER_EQUAL 2 AND pybind11_VERSION VERSION_LESS 2.12)
  message(FATAL_ERROR "numpy ${numpy_version} needs pybind11 2.12, not ${pybind11_VERSION}. Run "
    "${Python_EXECUTABLE} -m pip install -U pybind11, and configure in a new folder.")
endif()

# pip sees to these itself.
set(python_dependencies numpy scipy matplotlib soundfile rich threadpoolctl cloudpickle)
if(NOT SKBUILD)
  foreach(module IN LISTS python_dependencies)
    ask_python(found "import importlib.util as u; print(bool(u.find_spec('${module}')))")
    if(NOT found)
      message(WARNING "${Python_EXECUTABLE} lacks ${module}, which turboeq needs to run. "
        "On Debian: apt install python3-${module}")
    endif()
  endforeach()
endif()
