// SPDX-License-Identifier: GPL-3.0-or-later
// Sixteen FFTs run side by side, one in each lane, so none needs a shuffle. The forward transform
// leaves its bins in bit-reversed order and the inverse takes them so, which saves reordering.
#include "turboeq/prescreen.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "lanes/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/prescreen.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;
using Twiddles = std::vector<std::complex<float>>;

constexpr size_t kStreams = kBinFloats / 2;
constexpr double kPi = 3.141592653589793;
static_assert(kStreams % kLanes == 0);

HWY_INLINE Complex<Pack> load_bin(const float* bin) { return {load(bin), load(bin + kStreams)}; }

HWY_INLINE void store_bin(Complex<Pack> value, float* bin) {
  store(value.re, bin);
  store(value.im, bin + kStreams);
}

/// exp(-j pi k / half) at [half + k], for each half of a transform up to `size`.
const Twiddles& twiddles(size_t size) {
  thread_local Twiddles table(1);
  for (size_t half = table.size(); half < size; half *= 2) {
    for (size_t k = 0; k < half; ++k) {
      table.emplace_back(
          std::polar(1.0, -kPi * static_cast<double>(k) / static_cast<double>(half)));
    }
  }
  return table;
}

/// Decimation in frequency. Depth first, so that the small transforms stay in the cache.
void forward(float* bins, size_t size, const Twiddles& table) {  // NOLINT(misc-no-recursion)
  const size_t half = size / 2;
  float* upper = bins + half * kBinFloats;
  for (size_t k = 0; k < half; ++k) {
    const auto turn = broadcast(table[half + k]);
    for (size_t at = k * kBinFloats; at < k * kBinFloats + kStreams; at += kLanes) {
      const auto a = load_bin(bins + at), b = load_bin(upper + at);
      store_bin(a + b, bins + at);
      store_bin((a - b) * turn, upper + at);
    }
  }
  if (half > 1) {
    forward(bins, half, table);
    forward(upper, half, table);
  }
}

/// Decimation in time of signal * conj(word), two stages at once.
// NOLINTNEXTLINE(misc-no-recursion)
void inverse(const float* signal, const float* word, float* out, size_t size,
             const Twiddles& table) {
  if (size <= 2) {
    for (size_t at = 0; at < kStreams; at += kLanes) {
      const size_t next = at + (size - 1) * kBinFloats;
      const auto a = load_bin(signal + at) * conj(load_bin(word + at));
      const auto b = load_bin(signal + next) * conj(load_bin(word + next));
      store_bin(a - b, out + next);
      store_bin(size == 2 ? a + b : a, out + at);
    }
    return;
  }
  const size_t quarter = size / 4, step = quarter * kBinFloats;
  for (size_t at = 0; at < 4 * step; at += step) {
    inverse(signal + at, word + at, out + at, quarter, table);
  }
  for (size_t k = 0; k < quarter; ++k) {
    const auto inner = conj(broadcast(table[quarter + k]));
    const auto outer = conj(broadcast(table[2 * quarter + k]));
    for (size_t lane = 0; lane < kStreams; lane += kLanes) {
      float* at = out + k * kBinFloats + lane;
      const auto a = load_bin(at), b = load_bin(at + step) * inner;
      const auto c = load_bin(at + 2 * step), d = load_bin(at + 3 * step) * inner;
      const auto even = (c + d) * outer, turned = (c - d) * outer;
      const Complex<Pack> odd{-turned.im, turned.re};
      store_bin(a + b + even, at);
      store_bin(a - b + odd, at + step);
      store_bin(a + b - even, at + 2 * step);
      store_bin(a - b - odd, at + 3 * step);
    }
  }
}

/// [distance][cosine, then sine][frequency].
using Steering = std::array<float, kDistances * kBinFloats>;

Steering steering() {
  Steering table{};
  for (size_t d = 0; d < kDistances; ++d) {
    for (size_t f = 0; f < kStreams; ++f) {
      const double angle = kPi * static_cast<double>(f * (d + 1)) / kDistances;
      table[d * kBinFloats + f] = static_cast<float>(std::cos(angle));
      table[d * kBinFloats + kStreams + f] = static_cast<float>(std::sin(angle));
    }
  }
  return table;
}

HWY_INLINE float best_frequency(const float* sums, const Steering& table) {
  Pack best = -HUGE_VALF;
  for (size_t lane = 0; lane < kStreams; lane += kLanes) {
    Pack by_real = 0.0F, by_imag = 0.0F;
    for (size_t d = 0; d < kDistances; ++d) {
      const auto turn = load_bin(&table[d * kBinFloats + lane]);
      by_real = add_product(by_real, turn.re, Pack(sums[d]));
      by_imag = add_product(by_imag, turn.im, Pack(sums[kStreams + d]));
    }
    best = max(best, by_real + by_imag);
  }
  return first_lane(max_of_lanes(best));
}

}  // namespace

void spectra_of_products(const std::complex<float>* samples, size_t rows, size_t size,
                         float* spectra) {
  std::fill_n(spectra, size * kBinFloats, 0.0F);
  for (const auto* row = samples; row < samples + 2 * size * rows; row += 2 * size) {
    for (size_t n = 0; n < 2 * size; ++n) {
      float* sums = spectra + n / 2 * kBinFloats + n % 2 * kDistances;
      for (size_t d = 0; d < std::min(kDistances, size - 1 - n / 2); ++d) {
        const auto product = row[n + 2 * (d + 1)] * std::conj(row[n]);
        sums[d] += product.real();
        sums[kStreams + d] += product.imag();
      }
    }
  }
  forward(spectra, size, twiddles(size));
}

void scores_of_word(const float* signal, const float* word, size_t size, size_t count,
                    float* scores) {
  static const Steering kSteering = steering();
  const Scratch<float> memory(size * kBinFloats);
  float* sums = memory.data();
  inverse(signal, word, sums, size, twiddles(size));
  for (size_t n = 0; n < 2 * count; ++n) {
    scores[n] = best_frequency(sums + n / 2 * kBinFloats + n % 2 * kDistances, kSteering);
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
