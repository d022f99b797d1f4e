// SPDX-License-Identifier: GPL-3.0-or-later
// Short correlations, summed block by block.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

struct CorrelationShape {
  std::size_t length;  ///< of the reference
  std::size_t block;
  std::size_t stride;
  std::size_t lags;

  [[nodiscard]] std::size_t blocks() const { return (length + block - 1) / block; }
  [[nodiscard]] std::size_t signal_length() const { return (length - 1) * stride + lags; }
};

/// sums[j][l] = sum over n in block j of conj(reference[n]) * signal[n * stride + l].
/// Zeros in the reference cost nothing.
void correlate_blocks(const CorrelationShape& shape, const std::complex<float>* reference,
                      const std::complex<float>* signal, std::complex<float>* sums);

}  // namespace turboeq
