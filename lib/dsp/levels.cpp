// SPDX-License-Identifier: GPL-3.0-or-later
// These loops are written so that the compiler can vectorize them.
#include "turboeq/levels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace turboeq {

void powers(const std::complex<float>* samples, size_t count, float* out) {
  const auto* parts = reinterpret_cast<const float*>(samples);
  for (size_t n = 0; n < count; ++n) {
    out[n] = parts[2 * n] * parts[2 * n] + parts[2 * n + 1] * parts[2 * n + 1];
  }
}

void without_nans(const std::complex<float>* samples, size_t count, std::complex<float>* out) {
  std::transform(samples, samples + count, out,
                 [](auto sample) { return std::isnan(sample.real()) ? 0 : sample; });
}

float energy(const std::complex<float>* samples, size_t count) {
  const auto* parts = reinterpret_cast<const float*>(samples);
  std::array<float, 8> sums{};
  size_t n = 0;
  for (; n + sums.size() <= 2 * count; n += sums.size()) {
    for (size_t i = 0; i < sums.size(); ++i) {
      sums[i] += parts[n + i] * parts[n + i];
    }
  }
  for (; n < 2 * count; ++n) {
    sums[0] += parts[n] * parts[n];
  }
  return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

CellLevels cell_levels(const std::complex<float>* samples, size_t cells, size_t cell) {
  std::vector<float> energies(cells);
  size_t lost = 0;
  for (size_t j = 0; j < cells; ++j) {
    energies[j] = energy(samples + j * cell, cell);
    lost += static_cast<size_t>(energies[j] == 0);
  }
  return {lost > cells / 4 ? HUGE_VALF : median(energies.data(), cells),
          peak(energies.data(), cells)};
}

void louder_sides(const float* values, size_t count, size_t reach, float* out) {
  std::vector<float> padded(count + 2 * reach), medians(count + reach);
  for (size_t n = 0; n < padded.size(); ++n) {
    padded[n] = values[std::clamp(n, reach, reach + count - 1) - reach];
  }
  for (size_t n = 0; n < medians.size(); ++n) {
    medians[n] = median(&padded[n], reach + 1);
  }
  for (size_t n = 0; n < count; ++n) {
    out[n] = std::max(medians[n], medians[n + reach]);
  }
}

float over_median(float* bins, size_t count) {
  std::vector<float> inner(2 * (count / 4));
  std::copy_n(bins + count - count / 4, count / 4, std::copy_n(bins, count / 4, inner.begin()));
  const float highest = peak(bins, count);
  // The floor keeps the ratios within single precision.
  const float scale = 1 / std::max(median(inner.data(), inner.size()), 1e-12F * highest + 1e-30F);
  for (size_t k = 0; k < count; ++k) {
    bins[k] *= scale;
  }
  return highest * scale;
}

}  // namespace turboeq
