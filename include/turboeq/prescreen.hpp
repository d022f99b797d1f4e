// SPDX-License-Identifier: GPL-3.0-or-later
// Differential correlation with sync words: see python/turboeq/sync/prescreen.py.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

/// Products are taken of samples 1 to this many symbols apart.
constexpr size_t kDistances = 8;
/// A bin holds each distance for both samples of a symbol: real parts, then imaginary ones.
constexpr size_t kBinFloats = 4 * kDistances;

/// The spectra of the products, summed over `rows` of 2 * `size` samples. `size` is a power of two,
/// and the bins come in bit-reversed order.
void product_spectra(const std::complex<float>* samples, size_t rows, size_t size, float* spectra);

/// For each of the first 2 * `count` samples: correlates the signal's products with the word's, and
/// gives the largest real part of their sum over 2 * kDistances frequencies, times `size`.
void differential_scores(const float* signal, const float* word, size_t size, size_t count,
                         float* scores);

}  // namespace turboeq
