// SPDX-License-Identifier: GPL-3.0-or-later
// What all binding files share. They check every shape, so that no call can crash a kernel.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>

namespace turboeq::bindings {

namespace py = pybind11;

/// A contiguous, aligned array; anything else is converted on the way in.
template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

/// Raises ValueError unless the condition holds.
inline void require(bool condition, const char* message) {
  if (!condition) {
    throw std::invalid_argument(message);
  }
}

inline size_t extent(const py::array& array, py::ssize_t axis) {
  return static_cast<size_t>(array.shape(axis));
}

inline bool is_power_of_two(py::ssize_t size) { return size > 0 && (size & (size - 1)) == 0; }

/// Whether this is a vector of numbers from 0 up to `limit`.
inline bool are_indices(const Array<int64_t>& values, int64_t limit) {
  return values.ndim() == 1 &&
         std::all_of(values.data(), values.data() + values.size(),
                     [limit](int64_t value) { return value >= 0 && value < limit; });
}

/// A binding file adds its functions to the module by defining one static Registration.
struct Registration {
  using Binder = void (*)(py::module_&);
  explicit Registration(Binder binder) noexcept;
};

}  // namespace turboeq::bindings
