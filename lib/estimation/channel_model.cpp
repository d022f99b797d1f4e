// SPDX-License-Identifier: GPL-3.0-or-later
// The lanes hold consecutive samples. Work goes tile by tile, to stay in the cache.
#include "turboeq/channel_model.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/channel_model.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using Complex = std::complex<float>;
using Tag = hn::ScalableTag<float>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr size_t kLanes = hn::MaxLanes(kTag);
constexpr size_t kTile = 128;

struct Complexes {
  Vector re;
  Vector im;

  HWY_INLINE static Complexes zero() { return {hn::Zero(kTag), hn::Zero(kTag)}; }

  HWY_INLINE void add_product(Complex a, const Complexes& b) {
    const Vector a_re = hn::Set(kTag, a.real()), a_im = hn::Set(kTag, a.imag());
    re = hn::NegMulAdd(a_im, b.im, hn::MulAdd(a_re, b.re, re));
    im = hn::MulAdd(a_im, b.re, hn::MulAdd(a_re, b.im, im));
  }
  HWY_INLINE void add_conjugate_product(const Complexes& a, const Complexes& b) {
    re = hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re));
    im = hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im));
  }
};

/// Rows of complex values with the real and imaginary parts apart, and room to read past the end.
class Planar {
 public:
  Planar(size_t rows, size_t columns) : pitch_(columns + kLanes), values_(2 * rows * pitch_) {}

  void set(size_t row, size_t column, Complex value) {
    values_[2 * row * pitch_ + column] = value.real();
    values_[(2 * row + 1) * pitch_ + column] = value.imag();
  }
  [[nodiscard]] Complex get(size_t row, size_t column) const {
    return {values_[2 * row * pitch_ + column], values_[(2 * row + 1) * pitch_ + column]};
  }
  [[nodiscard]] HWY_INLINE Complexes load(size_t row, size_t column) const {
    const float* start = &values_[2 * row * pitch_ + column];
    return {hn::LoadU(kTag, start), hn::LoadU(kTag, start + pitch_)};
  }
  HWY_INLINE void store(size_t row, size_t column, const Complexes& value) {
    float* start = &values_[2 * row * pitch_ + column];
    hn::StoreU(value.re, kTag, start);
    hn::StoreU(value.im, kTag, start + pitch_);
  }

 private:
  size_t pitch_;
  std::vector<float> values_;
};

HWY_INLINE Complexes tap_at(const Complex* tap, size_t response_pitch, size_t components,
                            const Planar& gains, size_t column) {
  auto sum = Complexes::zero();
  for (size_t r = 0; r < components; ++r) {
    sum.add_product(tap[r * response_pitch], gains.load(r, column));
  }
  return sum;
}

/// The weighted channel around a tile of symbols.
class WeightedTile {
 public:
  explicit WeightedTile(const ChannelShape& shape)
      : shape_(shape),
        gains_(shape.components, kTile + shape.span),
        samples_(2, kTile + shape.span),
        taps_(2 * shape.span, kTile + shape.span) {}

  /// Column c is the sample that tap c of symbol `first` reaches.
  void fill(size_t first, const Complex* responses, const Complex* gains, const Complex* samples,
            const float* weights) {
    for (size_t c = 0; c < kTile + shape_.span; ++c) {
      const size_t n = first + c - (shape_.span - 1);  // wraps round before the first sample
      const bool inside = n < shape_.length;
      const float scale = inside ? std::sqrt(weights[n]) : 0.0F;
      for (size_t r = 0; r < shape_.components; ++r) {
        gains_.set(r, c, inside ? scale * gains[r * shape_.length + n] : 0.0F);
      }
      samples_.set(0, c, inside ? scale * samples[2 * n] : 0.0F);
      samples_.set(1, c, inside ? scale * samples[2 * n + 1] : 0.0F);
    }
    for (size_t tap = 0; tap < 2 * shape_.span; ++tap) {
      for (size_t c = 0; c <= kTile + tap / 2; c += kLanes) {
        taps_.store(tap, c, tap_at(responses + tap, 2 * shape_.span, shape_.components, gains_, c));
      }
    }
  }

  [[nodiscard]] HWY_INLINE Complexes gram(size_t k, size_t distance) const {
    auto even = Complexes::zero(), odd = Complexes::zero();
    for (size_t l = 0; l + distance < shape_.span; ++l) {
      const size_t other = 2 * (l + distance);
      even.add_conjugate_product(taps_.load(2 * l, k + l), taps_.load(other, k + l));
      odd.add_conjugate_product(taps_.load(2 * l + 1, k + l), taps_.load(other + 1, k + l));
    }
    return {hn::Add(even.re, odd.re), hn::Add(even.im, odd.im)};
  }

  [[nodiscard]] HWY_INLINE Complexes matched(size_t k) const {
    auto sum = Complexes::zero();
    for (size_t tap = 0; tap < 2 * shape_.span; ++tap) {
      sum.add_conjugate_product(taps_.load(tap, k + tap / 2), samples_.load(tap % 2, k + tap / 2));
    }
    return sum;
  }

 private:
  ChannelShape shape_;
  Planar gains_;
  Planar samples_;
  Planar taps_;
};

}  // namespace

void filter_symbols(const ChannelShape& shape, const Complex* responses, const Complex* symbols,
                    Complex* filtered) {
  Planar input(1, kTile + shape.span), output(2, kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    for (size_t k = 0; k < count + shape.span - 1; ++k) {
      input.set(0, k, symbols[first + k]);
    }
    for (size_t r = 0; r < shape.components; ++r) {
      const Complex* response = responses + 2 * r * shape.span;
      for (size_t n = 0; n < count; n += kLanes) {
        auto even = Complexes::zero(), odd = Complexes::zero();
        for (size_t l = 0; l < shape.span; ++l) {
          const Complexes symbol = input.load(0, n + shape.span - 1 - l);
          even.add_product(response[2 * l], symbol);
          odd.add_product(response[2 * l + 1], symbol);
        }
        output.store(0, n, even);
        output.store(1, n, odd);
      }
      Complex* pairs = filtered + 2 * (r * shape.length + first);
      for (size_t n = 0; n < count; ++n) {
        pairs[2 * n] = output.get(0, n);
        pairs[2 * n + 1] = output.get(1, n);
      }
    }
  }
}

void interference_power(const ChannelShape& shape, const Complex* responses, const Complex* gains,
                        const float* variances, float* power) {
  Planar tile_gains(shape.components, kTile);
  std::vector<float> tile_variances(kTile + shape.span), tile_power(kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    std::copy_n(variances + first, count + shape.span - 1, tile_variances.begin());
    for (size_t r = 0; r < shape.components; ++r) {
      for (size_t n = 0; n < count; ++n) {
        tile_gains.set(r, n, gains[r * shape.length + first + n]);
      }
    }
    for (size_t n = 0; n < count; n += kLanes) {
      Vector sum = hn::Zero(kTag);
      for (size_t l = 0; l < shape.span; ++l) {
        const Complexes tap = tap_at(responses + l, shape.span, shape.components, tile_gains, n);
        sum = hn::MulAdd(hn::MulAdd(tap.re, tap.re, hn::Mul(tap.im, tap.im)),
                         hn::LoadU(kTag, &tile_variances[n + shape.span - 1 - l]), sum);
      }
      hn::StoreU(sum, kTag, &tile_power[n]);
    }
    std::copy_n(tile_power.begin(), count, power + first);
  }
}

void normal_equations(const ChannelShape& shape, const Complex* responses, const Complex* gains,
                      const Complex* samples, const float* weights, const Complex* rotations,
                      Complex* gram, Complex* matched) {
  WeightedTile tile(shape);
  Planar turns(1, kTile + shape.span), sums(shape.span + 1, kLanes);
  for (size_t first = 0; first < shape.symbols(); first += kTile) {
    const size_t count = std::min(kTile, shape.symbols() - first);
    tile.fill(first, responses, gains, samples, weights);
    for (size_t c = 0; c < kTile + shape.span; ++c) {
      const size_t k = first + c - shape.span;
      turns.set(0, c, k < shape.symbols() ? std::conj(rotations[k]) : 0.0F);
    }
    for (size_t k = 0; k < count; k += kLanes) {
      for (size_t distance = 0; distance < shape.span; ++distance) {
        auto turned = Complexes::zero();
        turned.add_conjugate_product(turns.load(0, k + shape.span - distance),
                                     tile.gram(k, distance));
        sums.store(distance, 0, turned);
      }
      sums.store(shape.span, 0, tile.matched(k));
      for (size_t lane = 0; lane < std::min(kLanes, count - k); ++lane) {
        const size_t symbol = first + k + lane;
        const Complex back = std::conj(rotations[symbol]);
        for (size_t distance = 0; distance < shape.span; ++distance) {
          gram[symbol * shape.span + distance] = back * sums.get(distance, lane);
        }
        matched[symbol] = back * sums.get(shape.span, lane);
      }
    }
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(filter_symbols);
HWY_EXPORT(interference_power);
HWY_EXPORT(normal_equations);

void filter_symbols(const ChannelShape& shape, const std::complex<float>* responses,
                    const std::complex<float>* symbols, std::complex<float>* filtered) {
  HWY_DYNAMIC_DISPATCH(filter_symbols)(shape, responses, symbols, filtered);
}

void interference_power(const ChannelShape& shape, const std::complex<float>* responses,
                        const std::complex<float>* gains, const float* variances, float* power) {
  HWY_DYNAMIC_DISPATCH(interference_power)(shape, responses, gains, variances, power);
}

void normal_equations(const ChannelShape& shape, const std::complex<float>* responses,
                      const std::complex<float>* gains, const std::complex<float>* samples,
                      const float* weights, const std::complex<float>* rotations,
                      std::complex<float>* gram, std::complex<float>* matched) {
  auto* const kernel = HWY_DYNAMIC_DISPATCH(normal_equations);
  kernel(shape, responses, gains, samples, weights, rotations, gram, matched);
}

}  // namespace turboeq
#endif
