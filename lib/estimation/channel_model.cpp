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

#include "lanes/planar-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {
using namespace lanes;
using Sample = std::complex<float>;
using Samples = Complex<Pack>;

HWY_INLINE Samples zero() { return {0.0F, 0.0F}; }

constexpr size_t kTile = 128;

HWY_INLINE Samples tap_at(const Sample* tap, size_t response_pitch, size_t components,
                          const Planar& gains, size_t column) {
  auto sum = zero();
  for (size_t r = 0; r < components; ++r) {
    sum = add_product(sum, broadcast(tap[r * response_pitch]), gains.load(r, column));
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
  void fill(size_t first, const Sample* responses, const Sample* gains, const Sample* samples,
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

  [[nodiscard]] HWY_INLINE Samples gram(size_t k, size_t distance) const {
    auto even = zero(), odd = zero();
    for (size_t l = 0; l + distance < shape_.span; ++l) {
      const size_t other = 2 * (l + distance);
      even = add_conj_product(even, taps_.load(2 * l, k + l), taps_.load(other, k + l));
      odd = add_conj_product(odd, taps_.load(2 * l + 1, k + l), taps_.load(other + 1, k + l));
    }
    return even + odd;
  }

  [[nodiscard]] HWY_INLINE Samples matched(size_t k) const {
    auto sum = zero();
    for (size_t tap = 0; tap < 2 * shape_.span; ++tap) {
      sum =
          add_conj_product(sum, taps_.load(tap, k + tap / 2), samples_.load(tap % 2, k + tap / 2));
    }
    return sum;
  }

 private:
  ChannelShape shape_;
  Planar gains_;
  Planar samples_;
  Planar taps_;
};

/// The symbols of a tile through each response: row 2r + p is phase p of response r.
class FilteredTile {
 public:
  explicit FilteredTile(const ChannelShape& shape)
      : shape_(shape), symbols_(1, kTile + shape.span), rows_(2 * shape.components, kTile) {}

  const Planar& fill(size_t first, size_t count, const Sample* responses, const Sample* symbols) {
    symbols_.assign(0, symbols + first, count + shape_.span - 1);
    for (size_t r = 0; r < shape_.components; ++r) {
      const Sample* response = responses + 2 * r * shape_.span;
      for (size_t n = 0; n < kTile; n += kLanes) {
        auto even = zero(), odd = zero();
        for (size_t l = 0; l < shape_.span; ++l) {
          const Samples symbol = symbols_.load(0, n + shape_.span - 1 - l);
          even = add_product(even, broadcast(response[2 * l]), symbol);
          odd = add_product(odd, broadcast(response[2 * l + 1]), symbol);
        }
        rows_.store(2 * r, n, even);
        rows_.store(2 * r + 1, n, odd);
      }
    }
    return rows_;
  }

 private:
  ChannelShape shape_;
  Planar symbols_;
  Planar rows_;
};

/// Row 0 of `products` becomes the sum over both phases of weights * conj(left) * right.
HWY_INLINE void weighted_products(const Planar& left, size_t left_row, const Planar& right,
                                  size_t right_row, const float* weights, Planar& products) {
  for (size_t n = 0; n < kTile; n += kLanes) {
    auto sum = zero();
    sum = add_conj_product(sum, left.load(left_row, n), right.load(right_row, n));
    sum = add_conj_product(sum, left.load(left_row + 1, n), right.load(right_row + 1, n));
    products.store(0, n, sum * load(weights + n));
  }
}

}  // namespace

void channel_residual(const ChannelShape& shape, const Sample* responses, const Sample* gains,
                      const Sample* symbols, const Sample* samples, Sample* residual) {
  FilteredTile tile(shape);
  Planar tile_gains(shape.components, kTile), expected(2, kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    const Planar& filtered = tile.fill(first, count, responses, symbols);
    for (size_t r = 0; r < shape.components; ++r) {
      tile_gains.assign(r, gains + r * shape.length + first, count);
    }
    for (size_t phase = 0; phase < 2; ++phase) {
      for (size_t n = 0; n < count; n += kLanes) {
        auto sum = zero();
        for (size_t r = 0; r < shape.components; ++r) {
          const Samples gain = tile_gains.load(r, n);
          sum = add_product(sum, gain, filtered.load(2 * r + phase, n));
        }
        expected.store(phase, n, sum);
      }
    }
    for (size_t n = 0; n < count; ++n) {
      residual[2 * (first + n)] = samples[2 * (first + n)] - expected.get(0, n);
      residual[2 * (first + n) + 1] = samples[2 * (first + n) + 1] - expected.get(1, n);
    }
  }
}

void gather_evidence(const ChannelShape& shape, const Sample* responses, const Sample* symbols,
                     const Sample* samples, const float* weights, size_t block, Sample* information,
                     Sample* scores, float* times) {
  static_assert(kTile % kMaxEvidenceBlock == 0);
  const size_t size = shape.components;
  FilteredTile tile(shape);
  Planar pairs(2, kTile), products(1, kTile);
  std::vector<float> tile_weights(kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    const Planar& filtered = tile.fill(first, count, responses, symbols);
    std::fill(std::copy_n(weights + first, count, tile_weights.begin()), tile_weights.end(), 0.0F);
    for (size_t n = 0; n < count; ++n) {
      pairs.set(0, n, samples[2 * (first + n)]);
      pairs.set(1, n, samples[2 * (first + n) + 1]);
    }
    for (size_t r = size; r-- > 0;) {
      weighted_products(filtered, 2 * r, pairs, 0, tile_weights.data(), products);
      for (size_t n = 0; n < count; n += block) {
        scores[(first + n) / block * size + r] = products.sum(0, n, block);
      }
      for (size_t s = size; s-- > r;) {
        weighted_products(filtered, 2 * r, filtered, 2 * s, tile_weights.data(), products);
        for (size_t n = 0; n < count; n += block) {
          Sample* matrix = information + (first + n) / block * size * size;
          const Sample sum = products.sum(0, n, block);
          matrix[r * size + s] = r == s ? sum.real() : sum;
          matrix[s * size + r] = std::conj(matrix[r * size + s]);
        }
      }
    }
    // The last products were the weighted power of the first, strongest response.
    for (size_t n = 0; n < count; ++n) {
      products.set(0, n, Sample(1, static_cast<float>(n)) * products.get(0, n).real());
    }
    for (size_t n = 0; n < count; n += block) {
      const Sample sum = products.sum(0, n, block);
      times[(first + n) / block] =
          static_cast<float>(first) +
          (sum.real() > 0 ? sum.imag() / sum.real() : static_cast<float>(n));
    }
  }
}

void interference_power(const ChannelShape& shape, const Sample* responses, const Sample* gains,
                        const float* variances, float* power) {
  Planar tile_gains(shape.components, kTile);
  std::vector<float> tile_variances(kTile + shape.span), tile_power(kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    std::copy_n(variances + first, count + shape.span - 1, tile_variances.begin());
    for (size_t r = 0; r < shape.components; ++r) {
      tile_gains.assign(r, gains + r * shape.length + first, count);
    }
    for (size_t n = 0; n < count; n += kLanes) {
      Pack sum = 0.0F;
      for (size_t l = 0; l < shape.span; ++l) {
        const Samples tap = tap_at(responses + l, shape.span, shape.components, tile_gains, n);
        sum = add_product(sum, norm(tap), load(&tile_variances[n + shape.span - 1 - l]));
      }
      store(sum, &tile_power[n]);
    }
    std::copy_n(tile_power.begin(), count, power + first);
  }
}

void normal_equations(const ChannelShape& shape, const Sample* responses, const Sample* gains,
                      const Sample* samples, const float* weights, const Sample* rotations,
                      Sample* gram, Sample* matched) {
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
        auto turned = zero();
        turned = add_conj_product(turned, turns.load(0, k + shape.span - distance),
                                  tile.gram(k, distance));
        sums.store(distance, 0, turned);
      }
      sums.store(shape.span, 0, tile.matched(k));
      for (size_t lane = 0; lane < std::min(kLanes, count - k); ++lane) {
        const size_t symbol = first + k + lane;
        const Sample back = std::conj(rotations[symbol]);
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
HWY_EXPORT(channel_residual);
HWY_EXPORT(gather_evidence);
HWY_EXPORT(interference_power);
HWY_EXPORT(normal_equations);

void channel_residual(const ChannelShape& shape, const std::complex<float>* responses,
                      const std::complex<float>* gains, const std::complex<float>* symbols,
                      const std::complex<float>* samples, std::complex<float>* residual) {
  HWY_DYNAMIC_DISPATCH(channel_residual)(shape, responses, gains, symbols, samples, residual);
}

void gather_evidence(const ChannelShape& shape, const std::complex<float>* responses,
                     const std::complex<float>* symbols, const std::complex<float>* samples,
                     const float* weights, std::size_t block, std::complex<float>* information,
                     std::complex<float>* scores, float* times) {
  auto* const kernel = HWY_DYNAMIC_DISPATCH(gather_evidence);
  kernel(shape, responses, symbols, samples, weights, block, information, scores, times);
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
