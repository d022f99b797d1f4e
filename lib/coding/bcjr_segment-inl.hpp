// SPDX-License-Identifier: GPL-3.0-or-later
// The BCJR algorithm on a stretch of trellis short enough to stay in the cache.
#if defined(TURBOEQ_CODING_BCJR_SEGMENT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_BCJR_SEGMENT_INL
#undef TURBOEQ_CODING_BCJR_SEGMENT_INL
#else
#define TURBOEQ_CODING_BCJR_SEGMENT_INL
#endif

#include "coding/bcjr_layouts-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

/// A non-zero kStates fixes the size of a rate-1/2 trellis, so that the compiler unrolls its loops.
template <class Domain, class Layout, size_t kStates>
class Segment {
 public:
  Segment(const Trellis& trellis, size_t max_steps)
      : trellis_(trellis),
        layout_(trellis, max_steps),
        max_tiles_(divide_up(max_steps, Layout::kTileSteps)),
        llrs_(max_tiles_ * outputs() * kLanes),
        bit_weights_(max_tiles_ * 2 * outputs() * kLanes),
        pattern_weights_(max_tiles_ * patterns() * kLanes),
        alphas_((max_tiles_ * Layout::kTileSteps + 1) * row_size()),
        betas_((max_tiles_ * Layout::kTileSteps + 1) * row_size()),
        scratch_(2 * states() * kLanes),
        sums_(max_tiles_ * 2 * (outputs() + 1) * kLanes) {}

  size_t row_size() const { return states() * Layout::kFrames; }
  float* alpha(size_t step) const { return alphas_.at(step * row_size()); }
  float* beta(size_t step) const { return betas_.at(step * row_size()); }

  /// Starts on the next `steps` steps of these LLRs.
  void weigh(FrameGroup<const float> llrs, size_t steps) {
    steps_ = steps;
    Layout::to_tiles(llrs, steps, outputs(), llrs_.at(0));
    for (size_t tile = 0; tile < tiles(); ++tile) {
      weigh_tile(tile);
    }
    layout_.set_weights(pattern_weights_.at(0), steps, patterns());
  }

  /// Fills the rows after alpha(0), before beta(steps), or both: together they hide each other's
  /// latency. Without `rescale`, rows of different runs can be compared.
  template <bool kForward, bool kBackward>
  void recurse(bool rescale = true) {
    // Copies, because the compiler must assume that any vector store changes a member.
    const size_t steps = steps_, size = states(), count = patterns(), pitch = row_size();
    const float* weights = layout_.weights();
    const auto *forward = layout_.forward(), *backward = layout_.backward();
    float *ahead = alpha(0), *back = beta(steps);
    for (size_t step = 0; step < steps; ++step, ahead += pitch, back -= pitch) {
      const bool due = rescale && step % Domain::kStepsPerRescale == 0;
      if constexpr (kForward) {
        Layout::template advance<Domain>(forward, size, weights + step * count * Layout::kFrames,
                                         due ? rescaled(ahead) : ahead, ahead + pitch);
      }
      if constexpr (kBackward) {
        Layout::template advance<Domain>(backward, size,
                                         weights + (steps - 1 - step) * count * Layout::kFrames,
                                         due ? rescaled(back) : back, back - pitch);
      }
    }
  }

  /// Sums the paths for and against every bit, on top of the earlier sums if `accumulate`.
  /// Returns a bit for each frame that went beyond the range of the domain.
  uint32_t sum_paths(bool accumulate) {
    Mask doubtful = first_lanes(0);
    for (size_t tile = 0; tile < tiles(); ++tile) {
      const size_t step = tile * Layout::kTileSteps;
      const Pack total =
          sum_tile(tile, Layout::rows_as_tile(alpha(step), states(), scratch_.at(0)),
                   Layout::rows_as_tile(beta(step + 1), states(), scratch_.at(states() * kLanes)),
                   accumulate);
      const Mask used = first_lanes((steps_ - step) * Layout::kFrames);
      doubtful = either(doubtful, both(used, total < Domain::kTrustedTotal));
    }
    const uint32_t lanes = lane_bits(Tag(), doubtful);
    return Layout::kFrames == 1 ? static_cast<uint32_t>(lanes != 0) : lanes;
  }

  void write(FrameGroup<float> extrinsic, FrameGroup<float> info_llrs, size_t info_steps) {
    write_llrs(0, outputs(), steps_, extrinsic);
    write_llrs(outputs(), 1, info_steps, info_llrs);
  }

 private:
  static constexpr float kLargestOutput = 80.0F;
  static constexpr size_t kMaxPatterns = kStates != 0 ? 4 : size_t{1} << kMaxGenerators;

  size_t states() const { return kStates != 0 ? kStates : trellis_.states; }
  size_t outputs() const { return kStates != 0 ? 2 : trellis_.outputs; }
  size_t patterns() const { return size_t{1} << outputs(); }
  size_t tiles() const { return divide_up(steps_, Layout::kTileSteps); }
  float* bit_weight(size_t tile, size_t output, size_t bit) const {
    return bit_weights_.at((2 * (tile * outputs() + output) + bit) * kLanes);
  }
  float* sum(size_t tile, size_t output, size_t bit) const {
    return sums_.at((2 * (tile * (outputs() + 1) + output) + bit) * kLanes);
  }

  // The likelier value of each bit has weight one, so that a certain bit costs no precision.
  HWY_INLINE void weigh_tile(size_t tile) {
    float* weights = pattern_weights_.at(tile * patterns() * kLanes);
    const Pack one = Domain::kOne;
    store(one, weights);
    for (size_t output = 0; output < outputs(); ++output) {
      const Pack llr = load(llrs_.at((tile * outputs() + output) * kLanes));
      const Pack unlikely = Domain::weight(abs(llr));
      const auto negative = llr < 0.0F;
      const Pack if_zero = select(negative, unlikely, one);
      const Pack if_one = select(negative, one, unlikely);
      store(if_zero, bit_weight(tile, output, 0));
      store(if_one, bit_weight(tile, output, 1));
      const size_t known = kLanes << output;
      for (size_t i = 0; i < known; i += kLanes) {
        const Pack earlier = load(weights + i);
        store(Domain::times(earlier, if_zero), weights + i);
        store(Domain::times(earlier, if_one), weights + i + known);
      }
    }
  }

  HWY_INLINE const float* rescaled(const float* row) const {
    Pack size = load(row);
    for (size_t i = kLanes; i < row_size(); i += kLanes) {
      size = Domain::size(size, load(row + i));
    }
    const Pack factor =
        Domain::rescaling(Layout::kFrames == 1 ? Domain::size_of_lanes(size) : size);
    float* result = scratch_.at(0);
    for (size_t i = 0; i < row_size(); i += kLanes) {
      store(Domain::times(load(row + i), factor), result + i);
    }
    return result;
  }

  // Returns the weight of all paths. The sums for a coded bit leave out its own weight, rather
  // than divide by it, so its extrinsic LLR is exact however large its input.
  HWY_INLINE Pack sum_tile(size_t tile, const float* alphas, const float* betas, bool accumulate) {
    const Pack zero = Domain::kZero;
    Pack by_pattern[kMaxPatterns];
    Pack info[2] = {zero, zero};
    for (size_t pattern = 0; pattern < patterns(); ++pattern) {
      const Pack weight = load(pattern_weights_.at((tile * patterns() + pattern) * kLanes));
      const Pack with_zero = sum_branches(trellis_.branches[2 * pattern], alphas, betas);
      const Pack with_one = sum_branches(trellis_.branches[2 * pattern + 1], alphas, betas);
      info[0] = Domain::times_plus(with_zero, weight, info[0]);
      info[1] = Domain::times_plus(with_one, weight, info[1]);
      by_pattern[pattern] = Domain::plus(with_zero, with_one);
    }
    for (size_t output = 0; output <= outputs(); ++output) {
      for (size_t bit = 0; bit < 2; ++bit) {
        const Pack paths =
            output < outputs() ? sum_others(tile, by_pattern, output, bit) : info[bit];
        float* place = sum(tile, output, bit);
        store(accumulate ? Domain::plus(paths, load(place)) : paths, place);
      }
    }
    return Domain::size(info[0], info[1]);
  }

  static HWY_INLINE Pack sum_branches(const std::vector<Trellis::Branch>& branches,
                                      const float* alphas, const float* betas) {
    const auto include = [&](size_t i, Pack total) HWY_ATTR {
      return Domain::times_plus(load(alphas + branches[i].from * kLanes),
                                load(betas + branches[i].to * kLanes), total);
    };
    Pack total = Domain::kZero;
    if (branches.size() % 2 == 1 || branches.size() < 4) {
      for (size_t i = 0; i < branches.size(); ++i) {
        total = include(i, total);
      }
      return total;
    }
    Pack other = total;  // Two chains of additions run side by side.
    for (size_t i = 0; i < branches.size(); i += 2) {
      total = include(i, total);
      other = include(i + 1, other);
    }
    return Domain::plus(total, other);
  }

  HWY_INLINE Pack sum_others(size_t tile, const Pack* by_pattern, size_t output, size_t bit) const {
    Pack total = Domain::kZero;
    for (size_t pattern = 0; pattern < patterns(); ++pattern) {
      if ((pattern >> output & 1) == bit) {
        Pack paths = by_pattern[pattern];
        for (size_t other = 0; other < outputs(); ++other) {
          if (other != output) {
            paths = Domain::times(paths, load(bit_weight(tile, other, pattern >> other & 1)));
          }
        }
        total = Domain::plus(total, paths);
      }
    }
    return total;
  }

  HWY_INLINE void write_llrs(size_t first, size_t width, size_t steps, FrameGroup<float> to) {
    for (size_t tile = 0; tile < tiles(); ++tile) {
      for (size_t i = 0; i < width; ++i) {
        const Pack llr = Domain::llr(load(sum(tile, first + i, 0)), load(sum(tile, first + i, 1)));
        store(clamp(llr, kLargestOutput), llrs_.at((tile * width + i) * kLanes));
      }
    }
    Layout::from_tiles(llrs_.at(0), steps, width, to);
  }

  const Trellis& trellis_;
  Layout layout_;
  size_t max_tiles_;
  size_t steps_ = 0;
  Buffer<float> llrs_, bit_weights_, pattern_weights_, alphas_, betas_, scratch_, sums_;
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
