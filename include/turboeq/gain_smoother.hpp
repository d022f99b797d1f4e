// SPDX-License-Identifier: GPL-3.0-or-later
// The posterior of independent fading gains, each with its own Gaussian Doppler spectrum.
//
// A gain is a carrier times a sum of Gaussian pulses on evenly spaced knots, with independent
// amplitudes. Only a few pulses of each gain reach any one time, so the amplitudes are eliminated
// as time passes them, and the work is linear in time.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

/// Block j multiplies the density of the gains a, at times[j], by
/// exp(2 Re(a^H scores[j]) - a^H information[j] a). The gains have unit power.
/// Times are in symbols, and rise from 0 to `duration`.
struct GainEvidence {
  std::size_t blocks;
  std::size_t components;
  std::size_t duration;
  const std::complex<float>* information;
  const std::complex<float>* scores;
  const float* times;
};

struct GainPosterior {
  std::complex<float>* gains;  ///< [r][n]: the mean at every symbol
  /// [j][r]: how the mean moves when the block's own evidence is left out
  std::complex<float>* left_out_shifts;
  float* variances;           ///< [j][r]
  float* left_out_variances;  ///< [j][r]
};

/// Each gain has a Doppler shift and a spread (two sigma), in cycles a symbol.
void smooth_gains(const GainEvidence& evidence, const double* shifts, const double* spreads,
                  const GainPosterior& posterior);

/// What each block says of one gain, when the others are unknown: information[r][j], scores[r][j].
void separate_evidence(const GainEvidence& evidence, std::complex<float>* information,
                       std::complex<float>* scores);

/// Adds up each `count` blocks. Their time is the mean by the first gain's information.
void merge_evidence(const GainEvidence& evidence, std::size_t count,
                    std::complex<float>* information, std::complex<float>* scores, float* times);

struct ShiftGrid {
  double first;
  double step;
  std::size_t count;
};

/// The log likelihood of a single gain's spread with each shift of the grid, up to a constant.
void doppler_likelihoods(const GainEvidence& evidence, double spread, const ShiftGrid& shifts,
                         double* likelihoods);

}  // namespace turboeq
