// SPDX-License-Identifier: GPL-3.0-or-later
// The two ways in which the BCJR decoder fills its vectors.
//
// A row is the metrics of all states at one step. A tile is what the decoder weighs and reads out
// at once, a lane to each trellis step: one step of many frames, or many steps of one frame.
#if defined(TURBOEQ_CODING_BCJR_LAYOUTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_BCJR_LAYOUTS_INL
#undef TURBOEQ_CODING_BCJR_LAYOUTS_INL
#else
#define TURBOEQ_CODING_BCJR_LAYOUTS_INL
#endif

#include "coding/trellis.hpp"
#include "lanes/transpose-inl.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {
using namespace lanes;

/// Values of the frames that are decoded together, `stride` apart. Bit i of `frames` is set if
/// frame i takes part.
template <typename T>
struct FrameGroup {
  T* values;
  size_t stride;
  uint32_t frames;

  bool has(size_t frame) const { return (frames >> frame & 1) != 0; }
};

/// A lane to each frame: for codes with few states.
class AcrossFrames {
 public:
  static constexpr size_t kFrames = kLanes;
  static constexpr size_t kTileSteps = 1;

  AcrossFrames(const Trellis& trellis, size_t /*segment_steps*/) : trellis_(trellis) {}

  static void to_tiles(FrameGroup<const float> from, size_t steps, size_t width, float* tiles) {
    const size_t count = steps * width;
    const size_t squares = from.frames == kAllFrames ? count - count % kLanes : 0;
    for (size_t i = 0; i < squares; i += kLanes) {
      transpose(from.values + i, from.stride, tiles + i * kLanes, kLanes);
    }
    std::fill(tiles + squares * kLanes, tiles + count * kLanes, 0.0F);
    for (size_t frame = 0; frame < kLanes; ++frame) {
      for (size_t i = squares; i < count && from.has(frame); ++i) {
        tiles[i * kLanes + frame] = from.values[frame * from.stride + i];
      }
    }
  }

  static void from_tiles(const float* tiles, size_t steps, size_t width, FrameGroup<float> to) {
    const size_t count = steps * width;
    const size_t squares = to.frames == kAllFrames ? count - count % kLanes : 0;
    for (size_t i = 0; i < squares; i += kLanes) {
      transpose(tiles + i * kLanes, kLanes, to.values + i, to.stride);
    }
    for (size_t frame = 0; frame < kLanes; ++frame) {
      for (size_t i = squares; i < count && to.has(frame); ++i) {
        to.values[frame * to.stride + i] = tiles[i * kLanes + frame];
      }
    }
  }

  /// Takes the weight of every pattern of coded bits, tile by tile.
  void set_weights(const float* tiles, size_t /*steps*/, size_t /*patterns*/) { weights_ = tiles; }

  /// One step of a recursion, given the weight of each pattern at that step.
  template <class Domain>
  static HWY_INLINE void advance(const uint32_t* patterns, size_t states, const float* weights,
                                 const float* from, float* to) {
    for (size_t pair = 0; pair < states; pair += 2) {
      const Pack even = load(from + pair * kLanes);
      const Pack odd = load(from + (pair + 1) * kLanes);
      for (const size_t branch : {pair, pair + states}) {
        store(Domain::merge(even, load(weights + patterns[branch] * kLanes), odd,
                            load(weights + patterns[branch + 1] * kLanes)),
              to + branch / 2 * kLanes);
      }
    }
  }

  const float* weights() const { return weights_; }
  const uint32_t* forward() const { return trellis_.forward.data(); }
  const uint32_t* backward() const { return trellis_.backward.data(); }
  static const float* rows_as_tile(const float* rows, size_t /*states*/, float* /*scratch*/) {
    return rows;
  }

 private:
  static constexpr uint32_t kAllFrames = (1U << kLanes) - 1;
  const Trellis& trellis_;
  const float* weights_ = nullptr;
};

#if HWY_TARGET != HWY_SCALAR
/// A lane to each state: for codes with many states, one frame at a time.
class AcrossStates {
 public:
  static constexpr size_t kFrames = 1;
  static constexpr size_t kTileSteps = kLanes;

  static bool suits(const Trellis& trellis) {
    return trellis.states >= 2 * kLanes && (size_t{1} << trellis.outputs) <= kLanes;
  }

  AcrossStates(const Trellis& trellis, size_t segment_steps)
      : forward_(trellis.forward.size()),
        backward_(trellis.backward.size()),
        weights_(round_up(segment_steps, kLanes) << trellis.outputs) {
    split(trellis.forward, forward_.at(0));
    split(trellis.backward, backward_.at(0));
  }

  static HWY_INLINE void to_tiles(FrameGroup<const float> from, size_t steps, size_t width,
                                  float* tiles) {
    size_t step = 0;
    for (; width == 2 && step + kLanes <= steps; step += kLanes) {
      Pack first, second;
      hn::LoadInterleaved2(Tag(), from.values + 2 * step, first.raw, second.raw);
      store(first, tiles + 2 * step);
      store(second, tiles + 2 * step + kLanes);
    }
    for (; step < steps; ++step) {
      for (size_t i = 0; i < width; ++i) {
        tiles[place(step, width, i)] = from.values[step * width + i];
      }
    }
  }

  static HWY_INLINE void from_tiles(const float* tiles, size_t steps, size_t width,
                                    FrameGroup<float> to) {
    size_t step = 0;
    for (; (width <= 2 || width == 4) && step + kLanes <= steps; step += kLanes) {
      const float* tile = tiles + step * width;
      float* values = to.values + step * width;
      if (width == 1) {
        store(load(tile), values);
      } else if (width == 2) {
        hn::StoreInterleaved2(load(tile).raw, load(tile + kLanes).raw, Tag(), values);
      } else {
        hn::StoreInterleaved4(load(tile).raw, load(tile + kLanes).raw, load(tile + 2 * kLanes).raw,
                              load(tile + 3 * kLanes).raw, Tag(), values);
      }
    }
    for (; step < steps; ++step) {
      for (size_t i = 0; i < width; ++i) {
        to.values[step * width + i] = tiles[place(step, width, i)];
      }
    }
  }

  HWY_INLINE void set_weights(const float* tiles, size_t steps, size_t patterns) {
    from_tiles(tiles, steps, patterns, {weights_.at(0), 0, 1});
  }

  template <class Domain>
  static HWY_INLINE void advance(const int32_t* patterns, size_t states, const float* table,
                                 const float* from, float* to) {
    const Pack weights = load(table);
    for (size_t pair = 0; pair < states; pair += 2 * kLanes) {
      const Pack lower = load(from + pair);
      const Pack upper = load(from + pair + kLanes);
      const Pack even = hn::ConcatEven(Tag(), upper.raw, lower.raw);
      const Pack odd = hn::ConcatOdd(Tag(), upper.raw, lower.raw);
      for (const size_t branch : {pair, pair + states}) {
        store(Domain::merge(even, pick(weights, patterns + branch), odd,
                            pick(weights, patterns + branch + kLanes)),
              to + branch / 2);
      }
    }
  }

  const float* weights() const { return weights_.at(0); }
  const int32_t* forward() const { return forward_.at(0); }
  const int32_t* backward() const { return backward_.at(0); }
  static const float* rows_as_tile(const float* rows, size_t states, float* scratch) {
    for (size_t state = 0; state < states; state += kLanes) {
      transpose(rows + state, states, scratch + state * kLanes, kLanes);
    }
    return scratch;
  }

 private:
  static size_t place(size_t step, size_t width, size_t i) {
    return (step / kLanes * width + i) * kLanes + step % kLanes;
  }

  static HWY_INLINE Pack pick(Pack weights, const int32_t* patterns) {
    return hn::TableLookupLanes(weights.raw, hn::SetTableIndices(Tag(), patterns));
  }

  // Orders the patterns as `advance` meets them: a vector of even branches, then the odd ones.
  static void split(const std::vector<uint32_t>& patterns, int32_t* ordered) {
    for (size_t branch = 0; branch < patterns.size(); ++branch) {
      ordered[place(branch / 2, 2, branch % 2)] = static_cast<int32_t>(patterns[branch]);
    }
  }

  Buffer<int32_t> forward_, backward_;
  Buffer<float> weights_;
};
#endif

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
