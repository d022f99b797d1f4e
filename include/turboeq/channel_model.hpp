// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over a channel that is a few fixed impulse responses, each with its own fading gain.
//
// A response has two taps a symbol. Sample n of phase p is
//   y[2n + p] = sum over r and l of gains[r][n] * responses[r][2l + p] * x[n + span - 1 - l],
// so that `length` pairs of samples see `length + span - 1` symbols, and see no others.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

struct ChannelShape {
  std::size_t components;
  std::size_t span;    ///< of a response, in symbols
  std::size_t length;  ///< pairs of samples

  [[nodiscard]] std::size_t symbols() const { return length + span - 1; }
};

/// What is left of the samples once the symbols, through the channel, are taken away.
void channel_residual(const ChannelShape& shape, const std::complex<float>* responses,
                      const std::complex<float>* gains, const std::complex<float>* symbols,
                      const std::complex<float>* samples, std::complex<float>* residual);

constexpr std::size_t kMaxEvidenceBlock = 128;

/// What each `block` of pairs says of the gains: see GainEvidence. The block divides
/// kMaxEvidenceBlock. Its time is where its evidence lies, which need not be its middle.
void gather_evidence(const ChannelShape& shape, const std::complex<float>* responses,
                     const std::complex<float>* symbols, const std::complex<float>* samples,
                     const float* weights, std::size_t block, std::complex<float>* information,
                     std::complex<float>* scores, float* times);

/// The power that uncertain symbols put into each sample. Here a response has one tap a symbol.
void interference_power(const ChannelShape& shape, const std::complex<float>* responses,
                        const std::complex<float>* gains, const float* variances, float* power);

/// gram[k][d] = (H^H W H)[k][k - d] and matched = H^H W y, with one weight a pair of samples.
/// Symbol k is multiplied by rotations[k] before it meets the channel.
void normal_equations(const ChannelShape& shape, const std::complex<float>* responses,
                      const std::complex<float>* gains, const std::complex<float>* samples,
                      const float* weights, const std::complex<float>* rotations,
                      std::complex<float>* gram, std::complex<float>* matched);

}  // namespace turboeq
