// SPDX-License-Identifier: GPL-3.0-or-later
// Each lane holds one window, or one place of a word. Spare lanes repeat the work of others.
#include "turboeq/spectra.hpp"

#include <algorithm>
#include <array>

#include "turboeq/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/spectra.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/fft-inl.hpp"
#include "lanes/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;
using Packs = Complex<Pack>;

/// Keeps the correlation of a piece that holds next to nothing from counting like any other.
constexpr float kLeastPower = 1e-3F;

/// The power of each piece at each bin, summed, for up to kLanes places.
class PieceSums {
 public:
  PieceSums(const Pieces& pieces, size_t bins)
      : pieces_(pieces),
        bins_(bins),
        fft_(bins),
        samples_(2 * pieces.length),
        spectrum_(bins),
        sums_(bins) {}

  /// In bit-reversed order.
  const Pack* at(const Antennas& antennas, const int64_t* places, size_t count) {
    std::fill_n(sums_.data(), bins_, Pack(0.0F));
    for (size_t antenna = 0; antenna < antennas.count; ++antenna) {
      for (size_t piece = 0; piece < pieces_.count; ++piece) {
        Sources sources;
        for (size_t lane = 0; lane < kLanes; ++lane) {
          const size_t place = places[lane % count] + pieces_.offsets[piece];
          const size_t first = std::min(place, antennas.length);
          sources[lane] = source(antennas.samples + antenna * antennas.length + first,
                                 std::min(2 * pieces_.length, antennas.length - first));
        }
        to_lanes<Pack>(sources, samples_.data(), 2 * pieces_.length);
        add(pieces_.symbols + piece * pieces_.length);
      }
    }
    return sums_.data();
  }

 private:
  void add(const std::complex<float>* symbols) {
    Pack energy = 0.0F;
    for (size_t n = 0; n < pieces_.length; ++n) {
      energy = energy + norm(samples_[2 * n]);
      spectrum_[n] = samples_[2 * n] * conj(broadcast(symbols[n]));
    }
    std::fill(&spectrum_[pieces_.length], &spectrum_[bins_], Packs{0.0F, 0.0F});
    fft_.forward(reinterpret_cast<float*>(spectrum_.data()));
    const Pack scale = 1.0F / (energy / static_cast<float>(pieces_.length) + kLeastPower);
    for (size_t k = 0; k < bins_; ++k) {
      sums_[k] = add_product(sums_[k], norm(spectrum_[k]), scale);
    }
  }

  Pieces pieces_;
  size_t bins_;
  Fft<> fft_;
  Scratch<Packs> samples_;
  Scratch<Packs> spectrum_;
  Scratch<Pack> sums_;
};

}  // namespace

void powers_of_windows(const Windows& windows, size_t band, float* powers) {
  const size_t size = windows.size, bands = size / band;
  const Fft<> fft(size);
  const uint32_t* place_of = bit_reversal(size);
  const Scratch<Pack> sums(bands);
  const Scratch<Packs> spectrum(size);
  for (size_t first = 0; first < windows.count; first += kLanes) {
    Sources sources;
    Targets targets;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const size_t window = std::min(first + lane, windows.count - 1);
      sources[lane] = source(windows.samples + window * windows.hop, size);
      targets[lane] = target(powers + window * bands, bands);
    }
    to_lanes<Pack>(sources, spectrum.data(), size);
    for (size_t n = 0; n < size; ++n) {
      spectrum[n] = spectrum[n] * Pack(windows.taper[n]);
    }
    fft.forward(reinterpret_cast<float*>(spectrum.data()));
    for (size_t b = 0; b < bands; ++b) {
      Pack sum = 0.0F;
      for (size_t k = b * band; k < (b + 1) * band; ++k) {
        sum = sum + norm(spectrum[place_of[k]]);
      }
      sums[b] = sum;
    }
    from_lanes<Pack>(sums.data(), bands, targets);
  }
}

void peaks_of_pieces(const Antennas& antennas, const Pieces& pieces, const Scales& scales,
                     const int64_t* places, size_t count, float* peaks, int64_t* bins) {
  PieceSums sums(pieces, scales.bins);
  const uint32_t* place_of = bit_reversal(scales.bins);
  for (size_t first = 0; first < count; first += kLanes) {
    const size_t used = std::min(kLanes, count - first);
    const Pack* powers = sums.at(antennas, places + first, used);
    for (size_t row = 0; row < scales.count; ++row) {
      Pack peak = 0.0F, bin = 0.0F;
      for (size_t k = 0; k < scales.bins; ++k) {
        const Pack scaled = powers[place_of[k]] * scales.factors[row * scales.bins + k];
        bin = select(scaled > peak, static_cast<float>(k), bin);
        peak = max(scaled, peak);
      }
      store_up_to(peak, peaks + row * count + first, used);
      std::array<float, kLanes> numbers;
      store(bin, numbers.data());
      std::copy_n(numbers.begin(), used, bins + row * count + first);
    }
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(powers_of_windows);
HWY_EXPORT(peaks_of_pieces);

void window_powers(const Windows& windows, size_t band, float* powers) {
  HWY_DYNAMIC_DISPATCH(powers_of_windows)(windows, band, powers);
}

void match_pieces(const Antennas& antennas, const Pieces& pieces, const Scales& scales,
                  const int64_t* places, size_t count, float* peaks, int64_t* bins) {
  HWY_DYNAMIC_DISPATCH(peaks_of_pieces)(antennas, pieces, scales, places, count, peaks, bins);
}

}  // namespace turboeq
#endif
