// SPDX-License-Identifier: GPL-3.0-or-later
// Powers, peaks and medians. Each is one call where numpy needs several, and those add up.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

inline float power(std::complex<float> value) {
  return value.real() * value.real() + value.imag() * value.imag();
}

void powers(const std::complex<float>* samples, size_t count, float* out);

/// The same samples, with zeros for those whose real part is NaN.
void without_nans(const std::complex<float>* samples, size_t count, std::complex<float>* out);

float energy(const std::complex<float>* samples, size_t count);

/// The largest magnitude, or NaN if there is one.
float peak(const float* values, size_t count);

/// The upper median, or 0 of no values. NaN counts as 0, since it has no place in an order.
float median(const float* values, size_t count);

struct CellLevels {
  float median;  ///< Infinite if over a quarter of the cells are lost samples, which are zeros.
  float highest;
};

/// Of the energies of `cells` cells, of `cell` samples each.
CellLevels cell_levels(const std::complex<float>* samples, size_t cells, size_t cell);

/// For each value, the higher of two medians: of itself and the `reach` before it, and of itself
/// and those after it. The first and last stand in for what lies beyond them.
void louder_sides(const float* values, size_t count, size_t reach, float* out);

/// Scales a spectrum so that the median of the half around bin 0 is one. Returns its new peak.
float over_median(float* bins, size_t count);

}  // namespace turboeq
