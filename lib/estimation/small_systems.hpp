// SPDX-License-Identifier: GPL-3.0-or-later
// Linear systems with one unknown for each gain, which are solved once for each block of samples.
#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <type_traits>

namespace turboeq {

/// Calls work(size), with a constant for the few gains of most channels, whose loops then unroll.
template <typename Work>
void with_size(size_t size, const Work& work) {
  switch (size) {
    case 1:
      return work(std::integral_constant<size_t, 1>());
    case 2:
      return work(std::integral_constant<size_t, 2>());
    case 3:
      return work(std::integral_constant<size_t, 3>());
    default:
      return work(size);
  }
}

/// Gauss-Jordan elimination of a row-major [A | B], which leaves inverse(A) B in place of B.
template <typename Count>
[[gnu::always_inline]] inline void gauss_jordan(std::complex<double>* system, Count rows,
                                                size_t columns) {
  using Complex = std::complex<double>;
  for (size_t i = 0; i < rows; ++i) {
    Complex* pivot_row = &system[i * columns];
    const Complex scale = std::conj(pivot_row[i]) / std::max(std::norm(pivot_row[i]), 1e-12);
    for (size_t c = i; c < columns; ++c) {
      pivot_row[c] *= scale;
    }
    for (size_t row = 0; row < rows; ++row) {
      const Complex factor = system[row * columns + i];
      for (size_t c = i; row != i && c < columns; ++c) {
        system[row * columns + c] -= factor * pivot_row[c];
      }
    }
  }
}

}  // namespace turboeq
