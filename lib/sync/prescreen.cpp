// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/prescreen.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "turboeq/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/prescreen.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/fft-inl.hpp"
#include "lanes/planar-inl.hpp"
#include "lanes/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;

constexpr size_t kStreams = kBinFloats / 2;
/// Of the 2 * kDistances frequencies, the others are mirror images of these.
constexpr size_t kQuadrant = kDistances / 2 + 1;

/// [frequency][distance].
using Steering = std::array<std::array<std::complex<float>, kDistances>, kQuadrant>;

Steering steering() {
  constexpr double kPi = 3.141592653589793;
  Steering table{};
  for (size_t f = 0; f < kQuadrant; ++f) {
    for (size_t d = 0; d < kDistances; ++d) {
      table[f][d] = std::polar(1.0, kPi * static_cast<double>(f * (d + 1)) / kDistances);
    }
  }
  return table;
}

/// The lanes are times, and `sums` has a Pack for each float of a bin.
HWY_INLINE Pack best_frequency(const Pack* sums, const Steering& table) {
  Pack best = -HUGE_VALF;
  for (const auto& turns : table) {
    // By the parity of the distance.
    Pack cosines[2] = {0.0F, 0.0F}, sines[2] = {0.0F, 0.0F};
    for (size_t d = 0; d < kDistances; ++d) {
      cosines[d % 2] = add_product(cosines[d % 2], sums[d], turns[d].real());
      sines[d % 2] = add_product(sines[d % 2], sums[kStreams + d], turns[d].imag());
    }
    best = max(best, cosines[1] + cosines[0] + abs(sines[1] + sines[0]));
    best = max(best, cosines[1] - cosines[0] + abs(sines[1] - sines[0]));
  }
  return best;
}

/// Adds the products of one phase's sample n with the kDistances that follow it.
HWY_INLINE void add_products(const Planar& phases, size_t phase, size_t n, float* sums) {
  const hn::CappedTag<float, kDistances> tag;
  const auto own_re = hn::Set(tag, phases.re(phase)[n]), own_im = hn::Set(tag, phases.im(phase)[n]);
  for (size_t d = 0; d < kDistances; d += hn::Lanes(tag)) {
    const auto re = hn::LoadU(tag, phases.re(phase) + n + 1 + d);
    const auto im = hn::LoadU(tag, phases.im(phase) + n + 1 + d);
    float *to_re = sums + d, *to_im = sums + kStreams + d;
    hn::StoreU(hn::MulAdd(re, own_re, hn::MulAdd(im, own_im, hn::LoadU(tag, to_re))), tag, to_re);
    hn::StoreU(hn::MulAdd(im, own_re, hn::NegMulAdd(re, own_im, hn::LoadU(tag, to_im))), tag,
               to_im);
  }
}

}  // namespace

void spectra_of_products(const std::complex<float>* samples, size_t rows, size_t size,
                         float* spectra) {
  std::fill_n(spectra, size * kBinFloats, 0.0F);
  Planar phases(2, size + kDistances);
  for (const auto* row = samples; row < samples + 2 * size * rows; row += 2 * size) {
    for (size_t n = 0; n < 2 * size; ++n) {
      phases.set(n % 2, n / 2, row[n]);
    }
    for (size_t n = 0; n < size; ++n) {
      add_products(phases, 0, n, spectra + n * kBinFloats);
      add_products(phases, 1, n, spectra + n * kBinFloats + kDistances);
    }
  }
  Fft<kStreams>(size).forward(spectra);
}

void scores_of_word(const float* signal, const float* word, size_t size, size_t count,
                    float* scores) {
  static const Steering kSteering = steering();
  const Scratch<float> sums(whole_packs(size) * kBinFloats);
  std::fill(&sums[size * kBinFloats], &sums[whole_packs(size) * kBinFloats], 0.0F);
  Fft<kStreams>(size).correlate(signal, word, sums.data());
  for (size_t n = 0; n < count; n += kLanes) {
    Pack by_time[kBinFloats];
    for (size_t i = 0; i < kBinFloats; i += kLanes) {
      transpose(&sums[n * kBinFloats + i], kBinFloats, reinterpret_cast<float*>(by_time + i),
                kLanes);
    }
    std::array<std::complex<float>, kLanes> pairs;
    store({best_frequency(by_time, kSteering), best_frequency(by_time + kDistances, kSteering)},
          pairs.data());
    std::copy_n(reinterpret_cast<float*>(pairs.data()), 2 * std::min(kLanes, count - n),
                scores + 2 * n);
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(spectra_of_products);
HWY_EXPORT(scores_of_word);

void product_spectra(const std::complex<float>* samples, size_t rows, size_t size, float* spectra) {
  HWY_DYNAMIC_DISPATCH(spectra_of_products)(samples, rows, size, spectra);
}

void differential_scores(const float* signal, const float* word, size_t size, size_t count,
                         float* scores) {
  HWY_DYNAMIC_DISPATCH(scores_of_word)(signal, word, size, count, scores);
}

}  // namespace turboeq
#endif
