// SPDX-License-Identifier: GPL-3.0-or-later
// Weighted least-squares taps for each stretch of a frame, at two samples a symbol.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

/// Pair n of the samples sees symbols[n + span - 1 - l] through the pair l of taps.
struct SnapshotProblem {
  std::size_t length;   ///< pairs of samples
  std::size_t span;     ///< pairs of taps
  std::size_t stretch;  ///< the pairs of samples in a snapshot
  const std::complex<float>* symbols;
  const std::complex<float>* samples;
  const float* weights;  ///< one a pair
  float ridge;
  float steadying;

  [[nodiscard]] std::size_t stretches() const { return (length + stretch - 1) / stretch; }
};

/// With the normal equations G[j] h = z[j] of stretch j:
///   shares[j] = the mean of G[j]'s diagonal,
///   usual = sum(G) / sum(shares) + ridge I,
///   taps[j] = inverse((1 - steadying) G[j] + steadying shares[j] usual) z[j].
void least_squares_snapshots(const SnapshotProblem& problem, std::complex<float>* taps,
                             float* shares, std::complex<float>* usual);

}  // namespace turboeq
