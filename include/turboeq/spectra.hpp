// SPDX-License-Identifier: GPL-3.0-or-later
// Many short power spectra at once. Their sizes are powers of two, and bin 0 is zero frequency.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace turboeq {

/// `count` windows of `size` samples, each `hop` after the one before.
struct Windows {
  const std::complex<float>* samples;
  const float* taper;
  size_t size;
  size_t hop;
  size_t count;
};

/// powers[window][band], where a band is the sum of `band` bins.
void window_powers(const Windows& windows, size_t band, float* powers);

/// Rows of samples at two a symbol.
struct Antennas {
  const std::complex<float>* samples;
  size_t count;
  size_t length;
};

/// Rows of `length` symbols, of which each begins its offset in samples after a word's start.
struct Pieces {
  const std::complex<float>* symbols;
  const int64_t* offsets;
  size_t count;
  size_t length;
};

/// Rows of a factor for each of `bins` frequencies, which are no fewer than a piece's symbols.
struct Scales {
  const float* factors;
  size_t count;
  size_t bins;
};

/// Correlates each piece with each antenna's samples, scaled to unit power, at every frequency, and
/// adds the powers. For a word that starts at each of `places`, gives the largest scaled power and
/// its bin, both as [scale][place]. Beyond the samples lie zeros.
void match_pieces(const Antennas& antennas, const Pieces& pieces, const Scales& scales,
                  const int64_t* places, size_t count, float* peaks, int64_t* bins);

}  // namespace turboeq
