// SPDX-License-Identifier: GPL-3.0-or-later
// A banded matrix that is a growing sum of outer products, read one column at a time. Both passes
// of the whole-block filter spend their O(band^2) here. See docs/theory.md#the-whole-block.
#if defined(TURBOEQ_EQUALIZATION_OUTER_PRODUCTS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_OUTER_PRODUCTS
#undef TURBOEQ_EQUALIZATION_OUTER_PRODUCTS
#else
#define TURBOEQ_EQUALIZATION_OUTER_PRODUCTS
#endif

#include <algorithm>
#include <array>

#include "lanes/complex-inl.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// A vector is stored in tiles of one Pack each. If T is Pack, the lanes are separate problems and
/// a tile is one position. If T is float, it is this many positions, from a multiple of that on.
template <typename T>
constexpr size_t kTileSize = std::is_same_v<T, Pack> ? 1 : kLanes;

/// An entry of a tile, with `index` below kTileSize.
template <typename T>
HWY_INLINE T entry_of(const Pack& tile, [[maybe_unused]] size_t index) {
  if constexpr (std::is_same_v<T, Pack>) {
    return tile;
  } else {
    return reinterpret_cast<const float*>(&tile)[index];
  }
}
template <typename T>
HWY_INLINE Complex<T> entry_of(const Complex<Pack>& tile, size_t index) {
  return {entry_of<T>(tile.re, index), entry_of<T>(tile.im, index)};
}

/// A tile with this entry at every position.
HWY_INLINE Pack tile_of(Pack entry) { return entry; }
template <typename T>
HWY_INLINE Complex<Pack> tile_of(Complex<T> entry) {
  return {entry.re, entry.im};
}

template <bool kReal>
HWY_INLINE Number<Pack, kReal> zero_tile() {
  return from_real<kReal>(Pack(0.0F));
}

/// Up to this reach, problems side by side get unrolled code and no blocks.
constexpr size_t kShortReach = 4;

/// Calls work(reach), with a constant from with_constant if the reach is short.
template <typename T, typename Work>
HWY_INLINE void with_reach(size_t reach, const Work& work) {
  with_constant<1, std::is_same_v<T, Pack> ? kShortReach : 0>(reach, work);
}

/// Term t is a a^H if kRank is 1, and a a^H - b b^H if it is 2. Its vectors are zero beyond the
/// positions t + 1 to t + reach, and b at the last of those. Before them a tile may hold anything.
template <typename T, bool kReal, size_t kRank>
class OuterProducts {
 public:
  using Packs = Number<Pack, kReal>;
  using Tile = std::array<Packs, kRank>;

  /// Only the last `kept` terms stay readable, which must be more than `reach`.
  OuterProducts(size_t terms, size_t reach, size_t kept)
      : pitch_(tiles_in_term(reach)),
        sum_pitch_((reach + kColumns) / kSize + 1 + kRows),
        starts_(terms),
        tiles_(std::min(kept, terms) * pitch_),
        sums_(kColumns * sum_pitch_) {
    for (size_t t = 0, slot = 0; t < terms; ++t, slot = slot + 1 == kept ? 0 : slot + 1) {
      starts_[t] = slot * pitch_ - first_tile(t);
    }
    for (Tile& tile : nothing_) {
      tile.fill(zero_tile<kReal>());
    }
  }

  /// The tiles that term t fills are those from first_tile(t) up to end_tile(t).
  static HWY_INLINE size_t first_tile(size_t t) { return (t + 1) / kSize; }
  static HWY_INLINE size_t end_tile(size_t t, size_t reach) { return (t + reach) / kSize + 1; }
  HWY_INLINE Tile* tiles(size_t t) const { return &at(t, first_tile(t)); }
  HWY_INLINE Tile& at(size_t t, size_t tile) const { return tiles_[starts_[t] + tile]; }

  /// Forgets all terms. The next is number `first`.
  void restart(size_t first) { first_ = first; }

  /// Column p of the sum of the terms before p, from the tile that holds p up to end_tile(p). Ask
  /// for each column in turn, and fill term p before the next. `room` serves for a constant reach.
  template <typename Count>
  HWY_INLINE const Packs* column(size_t p, Count reach, Packs (&room)[kShortReach + 1]) const {
    if constexpr (std::is_class_v<Count>) {
      sum_short_column(p, reach, room);
      return room;
    } else {
      const size_t block = p - p % kColumns;
      if (p == block || p == first_) {
        sum_earlier_terms(block, reach);
      }
      Packs* sums = &sums_[(p - block) * sum_pitch_ + p / kSize - block / kSize];
      for (size_t t = std::max(block, oldest_term(p, reach)); t < p; ++t) {
        add_term(&at(t, p / kSize), p, end_tile(t, reach) - p / kSize, sums);
      }
      for (size_t i = 0; i < kPadding; ++i) {
        at(p, end_tile(p, reach) + i).fill(zero_tile<kReal>());
      }
      return sums;
    }
  }

 private:
  static constexpr size_t kSize = kTileSize<T>;
  /// A block of kColumns columns and kRows tiles is summed in half of the registers.
  static constexpr size_t kSums = kLanes == 16 || HWY_ARCH_ARM_A64 ? 8 : 4;
  static constexpr size_t kRows = kSize == 1 ? 2 : 1;
  static constexpr size_t kColumns = kSize == 1 ? kSums / kRows : std::min(kSums, kSize);
  /// The tiles of zeros after a term, which a block may overhang.
  static constexpr size_t kPadding = kSize == 1 ? std::max(kColumns, kRows) - 1 : 0;

  static size_t tiles_in_term(size_t reach) {
    size_t padding = 0;
    with_reach<T>(reach, [&](auto count) TURBOEQ_INLINE_LAMBDA {
      padding = std::is_class_v<decltype(count)> ? 0 : kPadding;
    });
    return divide_up(reach + kSize - 1, kSize) + padding;
  }

  /// The first term that reaches this position.
  HWY_INLINE size_t oldest_term(size_t position, size_t reach) const {
    return std::max(position, first_ + reach) - reach;
  }

  static HWY_INLINE Packs factor(const Tile& tile, size_t vector, size_t index) {
    return tile_of(entry_of<T>(tile[vector], index));
  }

  static HWY_INLINE Packs add_part(Packs sum, size_t vector, Packs factor, Packs entries) {
    return vector == 0 ? add_conj_product(sum, factor, entries)
                       : sub_conj_product(sum, factor, entries);
  }

  template <typename Count>
  HWY_INLINE void sum_short_column(size_t p, Count reach, Packs* column) const {
    Packs sums[kShortReach + 1];
    for (Packs& sum : sums) {
      sum = zero_tile<kReal>();
    }
#pragma GCC unroll 8
    for (size_t age = reach; age > 0; --age) {
      const Tile* term = p >= first_ + age ? tiles(p - age) + age - 1 : nothing_;
#pragma GCC unroll 2
      for (size_t vector = 0; vector < kRank; ++vector) {
#pragma GCC unroll 8
        for (size_t i = 0; i + age + vector <= reach; ++i) {
          sums[i] = add_part(sums[i], vector, term[0][vector], term[i][vector]);
        }
      }
    }
    column[0] = from_real<kReal>(real(sums[0]));
#pragma GCC unroll 8
    for (size_t i = 1; i <= reach; ++i) {
      column[i] = sums[i];
    }
  }

  /// `term` starts with the tile that holds p.
  static HWY_INLINE void add_term(const Tile* HWY_RESTRICT term, size_t p, size_t count,
                                  Packs* HWY_RESTRICT sums) {
    const Packs factors[2] = {factor(term[0], 0, p % kSize), factor(term[0], kRank - 1, p % kSize)};
    for (size_t i = 0; i < count; ++i) {
      Packs sum = sums[i];
      for (size_t vector = 0; vector < kRank; ++vector) {
        sum = add_part(sum, vector, factors[vector], term[i][vector]);
      }
      sums[i] = sum;
    }
  }

  /// What the terms before `block` add to the kColumns columns from there on. Each load then
  /// serves several products, where a single column would wait for the cache.
  HWY_NOINLINE void sum_earlier_terms(size_t block, size_t reach) const {
    const size_t first = block / kSize, end = end_tile(block + kColumns - 1, reach);
    const size_t pitch = sum_pitch_;
    Packs* stored = sums_.data();
    for (size_t tile = first; tile < end; tile += kRows, stored += kRows) {
      Packs sums[kColumns * kRows];
#pragma GCC unroll 16
      for (size_t i = 0; i < kColumns * kRows; ++i) {
        sums[i] = zero_tile<kReal>();
      }
      for (size_t t = oldest_term(std::max(tile * kSize, block), reach); t < block; ++t) {
        const Tile* own = &at(t, first);
        const Tile* rows = own + (tile - first);
#pragma GCC unroll 2
        for (size_t vector = 0; vector < kRank; ++vector) {
#pragma GCC unroll 16
          for (size_t i = 0; i < kColumns * kRows; ++i) {
            const size_t column = i / kRows, lane = block % kSize + column % kSize;
            sums[i] = add_part(sums[i], vector, factor(own[column / kSize], vector, lane),
                               rows[i % kRows][vector]);
          }
        }
      }
#pragma GCC unroll 16
      for (size_t i = 0; i < kColumns * kRows; ++i) {
        stored[i / kRows * pitch + i % kRows] = sums[i];
      }
    }
  }

  const size_t pitch_, sum_pitch_;
  /// Where tile 0 of each term would lie in `tiles_`, modulo 2^64.
  const Scratch<size_t> starts_;
  const Scratch<Tile> tiles_;
  const Scratch<Packs> sums_;
  size_t first_ = 0;
  /// Stands in for the terms before the first.
  Tile nothing_[kShortReach];
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
