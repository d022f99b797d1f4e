// SPDX-License-Identifier: GPL-3.0-or-later
// The small matrix work on a frame's few responses. python/turboeq/estimation says what it is for.
#pragma once

#include <complex>
#include <cstddef>

namespace turboeq {

/// Rows of taps at two a symbol, which are changed in place.
struct Responses {
  std::complex<float>* taps;
  size_t count;
  size_t size;
};

/// The posterior mean of least-squares responses, under a prior of pulses at their clear taps.
/// `information` is the inverse covariance of the error of either phase of a response. A tap is
/// clear if its power, over all responses and both phases, is `margin` times its error's.
void shrink_to_pulses(const Responses& responses, const std::complex<float>* information,
                      double margin);

/// The principal components, the strongest first. Those with `weakest` of the highest amplitude or
/// more are mixed into the eigenvectors of delay.
void unmix_by_delay(const Responses& responses, double weakest);

/// Whether a response's spectrum anywhere passes `ratio` times its mean.
bool has_spectral_peak(const std::complex<float>* taps, size_t size, double ratio);

}  // namespace turboeq
