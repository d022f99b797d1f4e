// SPDX-License-Identifier: GPL-3.0-or-later
// The filter whose window is the whole block: (B1) to (B4) of docs/theory.md#the-whole-block.
#if defined(TURBOEQ_EQUALIZATION_BLOCK_FILTER) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_BLOCK_FILTER
#undef TURBOEQ_EQUALIZATION_BLOCK_FILTER
#else
#define TURBOEQ_EQUALIZATION_BLOCK_FILTER
#endif

#include <utility>

#include "equalization/gram_tiles-inl.hpp"
#include "equalization/outer_products-inl.hpp"
#include "equalization/pivot-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// If T is Pack, it has one piece in each lane. If T is float, it has a single piece, and the
/// lanes run along the band.
template <typename T, bool kReal>
class BlockFilter {
 public:
  static constexpr bool kAnyPrecision = true;
  using S = Number<T, kReal>;

  explicit BlockFilter(const Gram<T, kReal>& gram)
      : gram_(gram),
        steps_(gram.steps()),
        reach_(gram.band() - 1),
        last_(round_up(steps_, kSize) - 1),
        tiles_(divide_up(reach_, kSize) + 2),
        pivots_(steps_),
        rows_(last_ + 1, reach_, last_ + 1),
        covariance_(steps_ + 1, reach_, reach_ + 1),
        running_(tiles_),
        couplings_(kInLanes ? 0 : kSize * tiles_),
        given_(gram) {}

  void start(const Message<T>* messages, Order order) {
    messages_ = messages;
    order_ = order;
    rows_.restart(last_ + 1 - steps_);
    clear_running_sums();
    given_.start(order);
    with_reach<T>(reach_, [&](auto reach) TURBOEQ_INLINE_LAMBDA {
      for (size_t step = steps_; step-- > 0;) {
        eliminate(step, reach);
      }
      column_ = covariance_.column(0, reach, room_);
    });
    clear_running_sums();
  }

  HWY_INLINE Message<T> estimate(size_t step) {
    innovation_.predict(pivots_[step], narrow<kReal>(messages_[order_(step)].shift),
                        real(entry_of<T>(column_[0], step % kSize)),
                        entry_of<T>(running_[0], step % kSize));
    return innovation_.estimate;
  }

  T leakage(size_t step, const T* errors) const {
    const size_t p = last_ - step;
    T spread = 0.0F;
    for (size_t lag = 1; lag <= std::min(reach_, step); ++lag) {
      const S coupling = entry_of<T>(rows_.at(p, (p + lag) / kSize)[0], (p + lag) % kSize);
      spread = add_product(spread, norm(coupling), errors[step - lag]);
    }
    return Innovation<T, kReal>::leakage(pivots_[step], spread);
  }

  HWY_NOINLINE void advance(size_t step, const Message<T>* message) {
    if (step + 1 < steps_) {
      with_reach<T>(reach_, [&](auto reach) TURBOEQ_INLINE_LAMBDA {
        Innovation<T, kReal> news = innovation_;
        news.correct(message);
        pass_on(step, news, reach);
        column_ = covariance_.column(step + 1, reach, room_);
      });
    }
  }

 private:
  using Packs = Number<Pack, kReal>;
  using Rows = OuterProducts<T, kReal, 1>;
  static constexpr size_t kSize = kTileSize<T>;
  static constexpr bool kInLanes = std::is_same_v<T, Pack>;

  /// Side by side, the rows of long channels outgrow the cache, and are read down their columns in
  /// more streams than the processor follows by itself.
  template <typename Count>
  static constexpr bool kFetchesAhead = kInLanes && kLanes > 1 && !std::is_class_v<Count>;

  template <typename Entry>
  static HWY_INLINE void fetch(const Entry* entry) {
    for (size_t byte = 0; byte < sizeof(Entry); byte += 64) {
      __builtin_prefetch(reinterpret_cast<const char*>(entry) + byte, 0, 2);
    }
  }

  void clear_running_sums() const {
    for (size_t i = 0; i < tiles_; ++i) {
      running_[i] = zero_tile<kReal>();
    }
  }

  /// How many tiles follow position p, and whether the first of them is past the one that holds p.
  template <typename Count>
  static HWY_INLINE std::pair<size_t, size_t> tiles_after(size_t p, Count reach) {
    if constexpr (kSize == 1) {
      return {reach, 1};
    } else {
      return {Rows::end_tile(p, reach) - Rows::first_tile(p), (p + 1) % kSize == 0};
    }
  }

  /// (B1). Positions count from the end here, so that the sum grows as in the forward pass.
  template <typename Count>
  HWY_INLINE void eliminate(size_t step, Count reach) {
    const size_t p = last_ - step;
    const auto [count, skip] = tiles_after(p, reach);
    const auto given = given_.row(step, p);
    Packs room[kShortReach + 1];
    const Packs* HWY_RESTRICT later = rows_.column(p, reach, room);
    Packs* HWY_RESTRICT running = running_.data();
    auto* HWY_RESTRICT row = rows_.tiles(p);

    const Message<T>& message = messages_[order_(step)];
    const T diagonal = given.diagonal();
    const S matched = gram_.matched(order_(step)) + entry_of<T>(running[0], p % kSize);
    const auto pivot = Pivot<T, kReal>::make(
        diagonal, diagonal - real(entry_of<T>(later[0], p % kSize)), matched, message.precision);
    pivots_[step] = pivot;
    const T scale = 1.0F / pivot.root;
    const Packs right_side = tile_of((matched + narrow<kReal>(message.shift)) * scale);
    for (size_t i = 0; i < count; ++i) {
      const Packs entries = (given.tile(i + skip) - later[i + skip]) * Pack(scale);
      row[i][0] = entries;
      if constexpr (kFetchesAhead<Count>) {
        fetch(given.coming + i);
      }
      running[i] = sub_conj_product(running[i + skip], entries, right_side);
    }
    running[count] = zero_tile<kReal>();
  }

  /// (B4): hands the symbol's new mean and variance on to the rows that it interferes with.
  template <typename Count>
  HWY_INLINE void pass_on(size_t step, const Innovation<T, kReal>& news, Count reach) {
    const auto [count, skip] = tiles_after(step, reach);
    if constexpr (!kInLanes) {
      if (step % kSize == 0) {
        transpose_couplings(step);
      }
    }
    const Packs* HWY_RESTRICT column = column_;
    Packs* HWY_RESTRICT running = running_.data();
    auto* HWY_RESTRICT term = covariance_.tiles(step);
    const Packs mean = tile_of(news.mean), pull = tile_of(news.mean_change * news.slope);
    const Pack deviation = sqrt(news.variance), slope = news.slope, old_share = sqrt(news.share);
    const auto* coming = rows_.tiles(last_ - std::min(step + reach + 2, steps_ - 1));
    for (size_t i = 0; i < count; ++i) {
      if constexpr (kFetchesAhead<Count>) {
        fetch(coming + i);
      }
      const Packs coupling = couplings(step, i + skip), old = column[i + skip];
      running[i] = add_product(add_product(running[i + skip], old, pull), coupling, mean);
      term[i][0] = add_product(coupling, old, slope) * deviation;
      term[i][1] = old * old_share;
    }
    running[count] = zero_tile<kReal>();
  }

  /// A tile of the column of U for this step, counted from the tile that holds the step.
  HWY_INLINE const Packs& couplings(size_t step, size_t tile) const {
    if constexpr (kInLanes) {
      const size_t p = last_ - step;
      return rows_.at(p - std::min(tile, p), p)[0];  // Past the last step, anything will do.
    } else {
      return couplings_[step % kSize * tiles_ + tile];
    }
  }

  /// Turns rows of U into its columns for the kSize steps from `first` on.
  HWY_NOINLINE void transpose_couplings(size_t first) const {
    const size_t wanted = (last_ - first) / kSize;
    for (size_t tile = 0; tile + 1 < tiles_; ++tile) {
      const Pack* sources[kSize];
      const Packs nothing = zero_tile<kReal>();
      for (size_t i = 0; i < kSize; ++i) {
        const size_t step = first + tile * kSize + i, p = last_ - step;
        const bool stored = step > first && step < steps_ && wanted < Rows::end_tile(p, reach_);
        sources[i] = reinterpret_cast<const Pack*>(stored ? &rows_.at(p, wanted)[0] : &nothing);
      }
      for (size_t part = 0; part < (kReal ? 1U : 2U); ++part) {
        hn::Vec<Tag> square[kSize];
#pragma GCC unroll 16
        for (size_t i = 0; i < kSize; ++i) {
          square[i] = sources[i][part].raw;
        }
        transpose(Tag(), square);
        Packs* to = &couplings_[tile];
        const size_t pitch = tiles_;
#pragma GCC unroll 16
        for (size_t i = 0; i < kSize; ++i) {
          reinterpret_cast<Pack*>(to + i * pitch)[part] = square[kSize - 1 - i];
        }
      }
    }
  }

  const Gram<T, kReal>& gram_;
  /// The backward pass gives a step the position last_ - step, which lines up the passes' tiles.
  const size_t steps_, reach_, last_, tiles_;
  const Scratch<Pivot<T, kReal>> pivots_;
  /// The rows of U, and the covariance of the past symbols' interference with the coming rows.
  Rows rows_;
  OuterProducts<T, kReal, 2> covariance_;
  /// From the current tile on: going backward, what the eliminated symbols add to the right sides;
  /// going forward, the mean of that interference.
  const Scratch<Packs> running_;
  const Scratch<Packs> couplings_;
  GramTiles<T, kReal> given_;
  const Message<T>* messages_ = nullptr;
  Order order_ = {};
  /// The current step's column of the covariance.
  const Packs* column_ = nullptr;
  Packs room_[kShortReach + 1];
  Innovation<T, kReal> innovation_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
