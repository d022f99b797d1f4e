// SPDX-License-Identifier: GPL-3.0-or-later
// The posterior of independent fading gains with a Gaussian Doppler spectrum.
//
// Each gain is a sum of Gaussian pulses on evenly spaced knots, with independent amplitudes. That
// makes the posterior a banded system, and the work linear in time.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace turboeq {

/// Block j multiplies the density of the gains a, at times[j], by
/// exp(2 Re(a^H scores[j]) - a^H information[j] a). The gains have unit power.
struct GainEvidence {
  std::size_t blocks;
  std::size_t components;
  const std::complex<float>* information;
  const std::complex<float>* scores;
  const float* times;
};

class GainSmoother {
 public:
  using Complex = std::complex<double>;

  /// Times run from 0 to `duration`, in symbols. `spread` is two sigma, in cycles a symbol.
  GainSmoother(const GainEvidence& evidence, std::size_t duration, double spread);

  /// The log likelihood of the spread, up to a constant.
  [[nodiscard]] double log_evidence() const { return log_evidence_; }

  /// gains[r][n]: the posterior mean at every symbol.
  void mean(std::complex<float>* gains) const;

  /// For each block, shifts[j][r]: how the mean moves when the block's own evidence is left out;
  /// and variances[j][r] of the gains, with that evidence and without.
  void leave_out(const GainEvidence& evidence, std::complex<float>* shifts, float* variances,
                 float* left_out_variances) const;

 private:
  struct Pulses;
  [[nodiscard]] Pulses pulses_at(double time) const;
  [[nodiscard]] Complex gain_at(const Pulses& pulses, std::size_t component) const;
  void accumulate(const GainEvidence& evidence);
  void factor_and_solve();
  [[nodiscard]] std::vector<Complex> inverse_band() const;

  std::size_t components_;
  std::size_t duration_;
  double knots_per_symbol_;
  std::size_t width_;
  std::size_t unknowns_;
  std::vector<Complex> band_;  ///< [i * width_ + d] is entry (i + d, i)
  std::vector<Complex> amplitudes_;
  double log_evidence_ = 0;
};

}  // namespace turboeq
