// SPDX-License-Identifier: GPL-3.0-or-later
// The BCJR decoder for whole frames. A first forward pass keeps one row of each segment, and the
// backward pass computes the others again, which is cheaper than fetching them from memory.
#include <optional>

#include "turboeq/convolutional.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/bcjr.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "coding/bcjr_domains-inl.hpp"
#include "coding/bcjr_segment-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {
namespace {

// A tail-biting frame of up to this many steps for each bit of memory is decoded once for every
// start state. In a longer one the recursions forget their start, and circle to find it.
constexpr size_t kShortCircle = 16;
constexpr size_t kWarmUp = 64;

bool is_short_circle(const ConvolutionalCode& code) {
  return code.termination == Termination::kTailBiting && code.steps() <= kShortCircle * code.memory;
}

struct Frames {
  const float* llrs;
  float* info_llrs;
  float* extrinsic;
  uint32_t members;
};

template <class Domain, class Layout, size_t kStates>
class FrameDecoder {
 public:
  FrameDecoder(const ConvolutionalCode& code, const Trellis& trellis)
      : code_(code),
        length_(segment_length(code)),
        segments_(divide_up(code.steps(), length_)),
        segment_(trellis, length_),
        checkpoints_(segments_ * segment_.row_size()),
        carried_(segment_.row_size()) {}

  /// Returns a bit for each frame whose result is not to be trusted.
  uint32_t decode(const Frames& frames) {
    frames_ = frames;
    if (is_short_circle(code_)) {
      decode_each_start();
      return 0;
    }
    find_first_row();
    for (size_t index = 0; index + 1 < segments_; ++index) {
      run_forward(index, checkpoint(index), checkpoint(index + 1));
    }
    find_last_row();
    uint32_t doubtful = 0;
    for (size_t index = segments_; index-- > 0 && doubtful != frames.members;) {
      const size_t steps = weigh(index);
      copy_row(checkpoint(index), segment_.alpha(0));
      copy_row(carried_.at(0), segment_.beta(steps));
      segment_.template recurse<true, true>();
      copy_row(segment_.beta(0), carried_.at(0));
      doubtful |= segment_.sum_paths(false) & frames.members;
      write(index, steps);
    }
    return doubtful;
  }

 private:
  static size_t segment_length(const ConvolutionalCode& code) {
    return is_short_circle(code) ? code.steps() : std::max<size_t>(32, code.states());
  }

  float* checkpoint(size_t index) const { return checkpoints_.at(index * segment_.row_size()); }
  void copy_row(const float* from, float* to) const { std::copy_n(from, segment_.row_size(), to); }
  void allow_all(float* row) const { std::fill_n(row, segment_.row_size(), Domain::kStart); }
  void allow_only(size_t state, float* row) const {
    std::fill_n(row, segment_.row_size(), Domain::kZero);
    std::fill_n(row + state * Layout::kFrames, Layout::kFrames, Domain::kStart);
  }

  template <typename T>
  FrameGroup<T> coded_part(T* values, size_t index) const {
    return {values + index * length_ * code_.generators.size(), code_.coded_bits(),
            frames_.members};
  }

  size_t weigh(size_t index) {
    const size_t steps = std::min(length_, code_.steps() - index * length_);
    segment_.weigh(coded_part(frames_.llrs, index), steps);
    return steps;
  }

  void write(size_t index, size_t steps) {
    const size_t first = std::min(index * length_, code_.info_bits);
    segment_.write(coded_part(frames_.extrinsic, index),
                   {frames_.info_llrs + first, code_.info_bits, frames_.members},
                   std::min(steps, code_.info_bits - first));
  }

  void run_forward(size_t index, const float* from, float* to) {
    const size_t steps = weigh(index);
    copy_row(from, segment_.alpha(0));
    segment_.template recurse<true, false>();
    copy_row(segment_.alpha(steps), to);
  }

  size_t warm_up_segments() const {
    const bool circle = code_.termination == Termination::kTailBiting;
    return circle ? divide_up(kWarmUp * code_.memory * segments_, code_.steps()) + 1 : 0;
  }

  void find_first_row() {
    float* row = checkpoint(0);
    if (code_.termination == Termination::kTerminated ||
        code_.termination == Termination::kTruncated) {
      allow_only(0, row);
      return;
    }
    allow_all(row);
    for (size_t left = warm_up_segments(); left-- > 0;) {
      run_forward(segments_ - 1 - left % segments_, row, row);
    }
  }

  void find_last_row() {
    float* row = carried_.at(0);
    if (code_.termination == Termination::kTerminated) {
      allow_only(0, row);
      return;
    }
    allow_all(row);
    for (size_t left = warm_up_segments(); left-- > 0;) {
      copy_row(row, segment_.beta(weigh(left % segments_)));
      segment_.template recurse<false, true>();
      copy_row(segment_.beta(0), row);
    }
  }

  void decode_each_start() {
    const size_t steps = weigh(0);
    for (size_t state = 0; state < code_.states(); ++state) {
      allow_only(state, segment_.alpha(0));
      allow_only(reverse_bits(state, code_.memory), segment_.beta(steps));
      segment_.template recurse<true, true>(false);
      segment_.sum_paths(state > 0);
    }
    write(0, steps);
  }

  const ConvolutionalCode& code_;
  size_t length_, segments_;
  Segment<Domain, Layout, kStates> segment_;
  Buffer<float> checkpoints_, carried_;
  Frames frames_{};
};

template <class Layout, size_t kStates>
void decode_groups(const ConvolutionalCode& code, const Trellis& trellis, size_t count,
                   const Frames& all) {
  FrameDecoder<LinearDomain, Layout, kStates> fast(code, trellis);
  std::optional<FrameDecoder<LogDomain, Layout, 0>> wide;
  for (size_t first = 0; first < count; first += Layout::kFrames) {
    Frames group{all.llrs + first * code.coded_bits(), all.info_llrs + first * code.info_bits,
                 all.extrinsic + first * code.coded_bits(),
                 (1U << std::min(Layout::kFrames, count - first)) - 1};
    if (!is_short_circle(code)) {
      group.members = fast.decode(group);
    }
    if (group.members != 0) {
      if (!wide) {
        wide.emplace(code, trellis);
      }
      wide->decode(group);
    }
  }
}

template <class Layout, size_t kCommonStates>
void decode_in_layout(const ConvolutionalCode& code, const Trellis& trellis, size_t count,
                      const Frames& all) {
  if (trellis.states == kCommonStates && trellis.outputs == 2) {
    decode_groups<Layout, kCommonStates>(code, trellis, count, all);
  } else {
    decode_groups<Layout, 0>(code, trellis, count, all);
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE::coding

namespace turboeq::HWY_NAMESPACE {

void bcjr_frames(const ConvolutionalCode& code, size_t frames, const float* llrs, float* info_llrs,
                 float* extrinsic) {
  const Trellis trellis(code);
  const coding::Frames all{llrs, info_llrs, extrinsic, 0};
#if HWY_TARGET != HWY_SCALAR
  if (coding::AcrossStates::suits(trellis)) {
    coding::decode_in_layout<coding::AcrossStates, 64>(code, trellis, frames, all);
    return;
  }
#endif
  coding::decode_in_layout<coding::AcrossFrames, 4>(code, trellis, frames, all);
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(bcjr_frames);

void bcjr_decode(const ConvolutionalCode& code, size_t frames, const float* llrs, float* info_llrs,
                 float* extrinsic) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(bcjr_frames)(code, frames, llrs, info_llrs, extrinsic);
}

}  // namespace turboeq
#endif
