// SPDX-License-Identifier: GPL-3.0-or-later
// Constellations, the soft mapper and the demapper. An LLR is ln P(0)/P(1).
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace turboeq {

using Sample = std::complex<float>;

constexpr size_t kMaxBitsPerSymbol = 12;

/// Points indexed by label, first bit most significant, with the tables that the kernels read.
struct Constellation {
  /// A run of label bits that can be demapped alone. Square QAM has two, one for each axis.
  /// The tables are padded with impossible points to a whole number of the widest vectors.
  struct Factor {
    size_t first_bit = 0;
    size_t bits = 0;
    std::vector<float> re, im;
    /// log2 likelihood = re_weight Re(shift) + im_weight Im(shift) - energy_weight precision + bias
    std::vector<float> re_weight, im_weight, energy_weight, bias;
    /// Bit j of point p, as 0 or 1, is at j * re.size() + p.
    std::vector<float> label_bits;

    size_t size() const { return size_t{1} << bits; }
  };

  /// Throws std::invalid_argument unless there are 2, 4, ... 2^kMaxBitsPerSymbol points.
  explicit Constellation(std::vector<Sample> labelled_points);

  std::vector<Sample> points;
  size_t bits = 0;
  float energy = 0;
  /// The points lie on the real axis. Variances are then those of a real number.
  bool real = false;
  std::vector<Factor> factors;
};

/// The mean and variance of `count` symbols, from their bits' LLRs.
void soft_map(const Constellation& constellation, const float* llrs, size_t count, Sample* mean,
              float* variance);

/// The extrinsic LLRs of `count` symbols seen in Gaussian noise. `priors` may be null.
void demap(const Constellation& constellation, const Sample* mean, const float* variance,
           const float* priors, size_t count, float* llrs);

}  // namespace turboeq
