// SPDX-License-Identifier: GPL-3.0-or-later
// Short correlations, summed block by block.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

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

/// The same for the `chosen` blocks only, with a row for each.
void correlate_chosen(const CorrelationShape& shape, const std::vector<std::int64_t>& chosen,
                      const std::complex<float>* reference, const std::complex<float>* signal,
                      std::complex<float>* sums);

/// `length` pairs of samples with their weights, and the length + window - 1 symbols that they see.
struct WeightedPairs {
  const std::complex<float>* symbols;
  const std::complex<float>* samples;
  const float* weights;
  std::size_t length;
  std::size_t window;
};

/// Correlates each stretch of the symbols with the weighted samples at each tap of the window.
/// Row 0 of `sums` gets the power of that, as a mean over the two phases, row 1 the weighted energy
/// of the symbols, and row 2 its square, each summed over the stretches.
void tap_evidence(const WeightedPairs& pairs, std::size_t stretch, float* sums);

}  // namespace turboeq
