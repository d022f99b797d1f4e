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
#include "lanes/transpose-inl.hpp"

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

/// Rows 0 and 1 get the two phases of `count` pairs of samples, from `column` on.
HWY_INLINE void assign_pairs(const Sample* pairs, size_t count, Planar& phases, size_t column = 0) {
  size_t n = 0;
  for (; n + kLanes <= count; n += kLanes) {
    Samples even, odd;
    hn::LoadInterleaved4(Tag(), reinterpret_cast<const float*>(pairs + 2 * n), even.re.raw,
                         even.im.raw, odd.re.raw, odd.im.raw);
    phases.store(0, column + n, even);
    phases.store(1, column + n, odd);
  }
  for (; n < count; ++n) {
    phases.set(0, column + n, pairs[2 * n]);
    phases.set(1, column + n, pairs[2 * n + 1]);
  }
}

HWY_INLINE void extract_pairs(const Planar& phases, size_t count, Sample* pairs) {
  size_t n = 0;
  for (; n + kLanes <= count; n += kLanes) {
    const Samples even = phases.load(0, n), odd = phases.load(1, n);
    hn::StoreInterleaved4(even.re.raw, even.im.raw, odd.re.raw, odd.im.raw, Tag(),
                          reinterpret_cast<float*>(pairs + 2 * n));
  }
  for (; n < count; ++n) {
    pairs[2 * n] = phases.get(0, n);
    pairs[2 * n + 1] = phases.get(1, n);
  }
}

/// The taps at which any of these responses is not zero. Between far paths, most are.
std::vector<size_t> live_taps(const Sample* responses, size_t components, size_t span,
                              size_t phases) {
  std::vector<size_t> live;
  for (size_t l = 0; l < span; ++l) {
    bool is_live = false;
    for (size_t i = 0; i < components * phases; ++i) {
      is_live = is_live || responses[(i / phases * span + l) * phases + i % phases] != 0.0F;
    }
    if (is_live) {
      live.push_back(l);
    }
  }
  return live;
}

/// The weighted channel around a tile of symbols.
class WeightedTile {
 public:
  /// The diagonals of G that are summed together, and share the loads of one factor.
  static constexpr size_t kDiagonals = 4;

  WeightedTile(const ChannelShape& shape, const Sample* responses)
      : shape_(shape),
        responses_(responses),
        live_(live_taps(responses, shape.components, shape.span, 2)),
        paired_(divide_up(shape.span, kDiagonals)),
        columns_(kTile + shape.span),
        weights_(columns_),
        gains_(shape.components, columns_),
        samples_(2, columns_),
        taps_(2 * (shape.span + kDiagonals), columns_) {
    for (const size_t l : live_) {
      for (const size_t later : live_) {
        auto& taps = paired_[(std::max(later, l) - l) / kDiagonals];
        if (taps.empty() || taps.back() != l) {
          taps.push_back(l);
        }
      }
    }
  }

  /// Column c is the sample that tap c of symbol `first` reaches.
  void fill(size_t first, const Sample* gains, const Sample* samples, const float* weights) {
    // Columns without a sample keep old values, and get no weight.
    const size_t skipped = std::max(shape_.span - 1, first) - first;
    const size_t from = first + skipped - (shape_.span - 1);
    const size_t count = std::min(columns_ - skipped, shape_.length - from);
    std::fill_n(weights_.at(0), columns_, 0.0F);
    std::copy_n(weights + from, count, weights_.at(skipped));
    for (size_t r = 0; r < shape_.components; ++r) {
      gains_.assign(r, gains + r * shape_.length + from, count, skipped);
    }
    assign_pairs(samples + 2 * from, count, samples_, skipped);
    for (size_t c = 0; c < columns_; c += kLanes) {
      const Pack scale = sqrt(load(weights_.at(c)));
      scale_rows(gains_, shape_.components, c, scale);
      scale_rows(samples_, 2, c, scale);
    }
    for (const size_t l : live_) {
      for (size_t c = 0; c <= kTile + l; c += kLanes) {
        for (size_t phase = 0; phase < 2; ++phase) {
          const Sample* tap = responses_ + 2 * l + phase;
          taps_.store(row(phase, l), c, tap_at(tap, 2 * shape_.span, shape_.components, gains_, c));
        }
      }
    }
  }

  /// Adds one phase's part of the diagonals from `distance` on, for the symbols from k on.
  HWY_INLINE void add_gram(size_t k, size_t phase, size_t distance, Samples* diagonals) const {
    Samples sums[kDiagonals];
    for (size_t d = 0; d < kDiagonals; ++d) {
      sums[d] = phase == 0 ? zero() : diagonals[d];
    }
    for (const size_t l : paired_[distance / kDiagonals]) {
      const Samples own = taps_.load(row(phase, l), k + l);
      for (size_t d = 0; d < kDiagonals; ++d) {
        sums[d] = add_conj_product(sums[d], own, taps_.load(row(phase, l + distance + d), k + l));
      }
    }
    for (size_t d = 0; d < kDiagonals; ++d) {
      diagonals[d] = sums[d];
    }
  }

  [[nodiscard]] HWY_INLINE Samples matched(size_t k) const {
    auto even = zero(), odd = zero();
    for (const size_t l : live_) {
      even = add_conj_product(even, taps_.load(row(0, l), k + l), samples_.load(0, k + l));
      odd = add_conj_product(odd, taps_.load(row(1, l), k + l), samples_.load(1, k + l));
    }
    return even + odd;
  }

 private:
  /// Each phase ends in rows of zeros.
  [[nodiscard]] size_t row(size_t phase, size_t tap) const {
    return phase * (shape_.span + kDiagonals) + tap;
  }

  static HWY_INLINE void scale_rows(Planar& values, size_t rows, size_t column, Pack scale) {
    for (size_t row = 0; row < rows; ++row) {
      values.store(row, column, select(scale == 0.0F, zero(), values.load(row, column) * scale));
    }
  }

  ChannelShape shape_;
  const Sample* responses_;
  std::vector<size_t> live_;
  /// For each group of diagonals, the live taps that meet another there.
  std::vector<std::vector<size_t>> paired_;
  size_t columns_;
  Buffer<float> weights_;
  Planar gains_;
  Planar samples_;
  Planar taps_;
};

/// The symbols of a tile through each response: row 2r + p is phase p of response r.
class FilteredTile {
 public:
  FilteredTile(const ChannelShape& shape, const Sample* responses)
      : shape_(shape),
        responses_(responses),
        symbols_(1, kTile + shape.span),
        rows_(2 * shape.components, kTile) {
    for (size_t r = 0; r < shape.components; ++r) {
      live_.push_back(live_taps(responses + 2 * r * shape.span, 1, shape.span, 2));
    }
  }

  const Planar& fill(size_t first, size_t count, const Sample* symbols) {
    symbols_.assign(0, symbols + first, count + shape_.span - 1);
    for (size_t r = 0; r < shape_.components; ++r) {
      const Sample* response = responses_ + 2 * r * shape_.span;
      // Two Packs at a time, so that no sum waits for its last term.
      for (size_t n = 0; n < kTile; n += 2 * kLanes) {
        Samples sums[4] = {zero(), zero(), zero(), zero()};
        for (const size_t l : live_[r]) {
          for (size_t i = 0; i < 4; ++i) {
            sums[i] = add_product(sums[i], broadcast(response[2 * l + i % 2]),
                                  symbols_.load(0, n + i / 2 * kLanes + shape_.span - 1 - l));
          }
        }
        for (size_t i = 0; i < 4; ++i) {
          rows_.store(2 * r + i % 2, n + i / 2 * kLanes, sums[i]);
        }
      }
    }
    return rows_;
  }

 private:
  ChannelShape shape_;
  const Sample* responses_;
  std::vector<std::vector<size_t>> live_;
  Planar symbols_;
  Planar rows_;
};

/// Whether a tile lies among unknown data, as most do while only the pilots are known.
bool sees_nothing(const ChannelShape& shape, const Sample* symbols, size_t count) {
  return std::all_of(symbols, symbols + count + shape.span - 1,
                     [](Sample symbol) { return symbol == 0.0F; });
}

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
  FilteredTile tile(shape, responses);
  Planar tile_gains(shape.components, kTile), left(2, kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    if (sees_nothing(shape, symbols + first, count)) {
      std::copy_n(samples + 2 * first, 2 * count, residual + 2 * first);
      continue;
    }
    const Planar& filtered = tile.fill(first, count, symbols);
    for (size_t r = 0; r < shape.components; ++r) {
      tile_gains.assign(r, gains + r * shape.length + first, count);
    }
    assign_pairs(samples + 2 * first, count, left);
    for (size_t phase = 0; phase < 2; ++phase) {
      for (size_t n = 0; n < count; n += kLanes) {
        auto sum = left.load(phase, n);
        for (size_t r = 0; r < shape.components; ++r) {
          const Samples gain = tile_gains.load(r, n);
          sum = sub_product(sum, gain, filtered.load(2 * r + phase, n));
        }
        left.store(phase, n, sum);
      }
    }
    extract_pairs(left, count, residual + 2 * first);
  }
}

void gather_evidence(const ChannelShape& shape, const Sample* responses, const Sample* symbols,
                     const Sample* samples, const float* weights, size_t block, Sample* information,
                     Sample* scores, float* times) {
  static_assert(kTile % kMaxEvidenceBlock == 0);
  const size_t size = shape.components;
  FilteredTile tile(shape, responses);
  Planar pairs(2, kTile), products(1, kTile);
  std::vector<float> tile_weights(kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    if (sees_nothing(shape, symbols + first, count)) {
      for (size_t n = first; n < first + count; n += block) {
        std::fill_n(information + n / block * size * size, size * size, 0.0F);
        std::fill_n(scores + n / block * size, size, 0.0F);
        times[n / block] = static_cast<float>(n);
      }
      continue;
    }
    const Planar& filtered = tile.fill(first, count, symbols);
    std::fill(std::copy_n(weights + first, count, tile_weights.begin()), tile_weights.end(), 0.0F);
    assign_pairs(samples + 2 * first, count, pairs);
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
  const auto live = live_taps(responses, shape.components, shape.span, 1);
  std::vector<float> tile_variances(kTile + shape.span), tile_power(kTile);
  for (size_t first = 0; first < shape.length; first += kTile) {
    const size_t count = std::min(kTile, shape.length - first);
    std::copy_n(variances + first, count + shape.span - 1, tile_variances.begin());
    for (size_t r = 0; r < shape.components; ++r) {
      tile_gains.assign(r, gains + r * shape.length + first, count);
    }
    for (size_t n = 0; n < count; n += kLanes) {
      Pack sum = 0.0F;
      for (const size_t l : live) {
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
  WeightedTile tile(shape, responses);
  const size_t span = shape.span;
  Planar turns(1, kTile + span), tile_matched(1, kTile);
  const Buffer<float> diagonals(round_up(2 * (span + WeightedTile::kDiagonals), kLanes) * kLanes);
  auto* const sums = reinterpret_cast<Samples*>(diagonals.at(0));
  const Buffer<float> rows(2 * span * kLanes);
  for (size_t first = 0; first < shape.symbols(); first += kTile) {
    const size_t count = std::min(kTile, shape.symbols() - first), earlier = std::min(first, span);
    tile.fill(first, gains, samples, weights);
    turns.assign(0, rotations + first - earlier, earlier + count, span - earlier);
    for (size_t k = 0; k < count; k += kLanes) {
      for (size_t phase = 0; phase < 2; ++phase) {
        for (size_t distance = 0; distance < span; distance += WeightedTile::kDiagonals) {
          tile.add_gram(k, phase, distance, sums + distance);
        }
      }
      const Samples back = conj(turns.load(0, k + span));
      for (size_t distance = 0; distance < span; ++distance) {
        sums[distance] = back * (turns.load(0, k + span - distance) * sums[distance]);
      }
      tile_matched.store(0, k, back * tile.matched(k));
      // The last square first: the others overwrite what it spills into the next row.
      for (size_t square = divide_up(2 * span, kLanes); square-- > 0;) {
        transpose(diagonals.at(square * kLanes * kLanes), kLanes, rows.at(square * kLanes),
                  2 * span);
      }
      std::copy_n(rows.at(0), 2 * span * std::min(kLanes, count - k),
                  reinterpret_cast<float*>(gram + (first + k) * span));
    }
    tile_matched.extract(0, count, matched + first);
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
