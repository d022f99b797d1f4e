// SPDX-License-Identifier: GPL-3.0-or-later
// The noise level behind a channel model's residual, unmoved by static crashes.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

/// One value for each pair of samples, behind the filter (1, 2, 1) / sqrt(6).
void in_band(const std::complex<float>* samples, std::size_t pairs, std::complex<float>* filtered);

struct Residual {
  std::size_t length;                  ///< pairs of samples
  const std::complex<float>* samples;  ///< measured in_band
  const float* uncertain;              ///< the power that uncertain symbols explain, for each pair
  const float* valid;                  ///< 1, or 0 for an erased pair
};

/// Returns the likeliest level. For each pair, `local` is that level, or more where the residual is
/// an outlier, and `weights` is valid / (local + uncertain).
float measure_noise(const Residual& residual, float guess, float floor, float* local,
                    float* weights);

}  // namespace turboeq
