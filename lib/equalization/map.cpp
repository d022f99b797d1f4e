// SPDX-License-Identifier: GPL-3.0-or-later
// The MAP equalizer: BCJR on the channel's trellis, with one piece in each lane.
#include <cmath>
#include <stdexcept>

#include "equalization/pieces.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "equalization/map.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "equalization/trellis-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {
namespace {

constexpr size_t kSegmentBytes = size_t{16} << 20;

/// Forward metrics are kept for one segment at a time, and recomputed from its start when needed.
size_t segment_length(size_t steps, size_t bytes_a_step) {
  const auto root = static_cast<size_t>(std::sqrt(static_cast<double>(steps))) + 1;
  return std::min(steps, std::max(root, kSegmentBytes / bytes_a_step));
}

template <typename T, bool kReal>
class Bcjr {
 public:
  Bcjr(const PieceGroup& group, const Constellation& constellation, const SymbolArrays& arrays)
      : constellation_(constellation),
        arrays_(arrays),
        spans_(spans_of(group)),
        gram_(group, constellation.energy),
        section_(gram_, constellation),
        steps_(group.steps()),
        bits_(constellation.bits),
        labels_(constellation.points.size()),
        states_(section_.states()),
        length_(segment_length(steps_, states_ * sizeof(T))),
        segments_((steps_ + length_ - 1) / length_),
        priors_(arrays.priors ? steps_ * bits_ : 0),
        starts_((segments_ + 1) * states_),
        forward_(length_ * states_),
        backward_(2 * states_),
        label_metrics_(2 * labels_),
        llrs_(steps_ * bits_),
        variances_(steps_),
        means_(steps_),
        sums_(labels_ / 2) {
    if (arrays.priors) {
      spans_.read<T>(arrays.priors, bits_, priors_.data());
    }
  }

  void run() {
    for (size_t state = 0; state < states_; ++state) {
      starts_[state] = backward_[steps_ % 2 * states_ + state] = 0.0F;
    }
    for (size_t segment = 0; segment + 1 < segments_; ++segment) {
      run_forward(segment);
      for (size_t state = 0; state < states_; ++state) {
        starts_[(segment + 1) * states_ + state] = forward_[(length_ - 1) * states_ + state];
      }
    }
    for (size_t segment = segments_; segment-- > 0;) {
      run_forward(segment);
      run_backward(segment);
    }
    spans_.write<T>(llrs_.data(), bits_, arrays_.llrs);
    spans_.write<T>(means_.data(), 1, arrays_.mean);
    spans_.write<T>(variances_.data(), 1, arrays_.variance);
  }

 private:
  const T* priors(size_t step) const { return arrays_.priors ? &priors_[step * bits_] : nullptr; }
  size_t end_of(size_t segment) const { return std::min(steps_, (segment + 1) * length_); }

  void run_forward(size_t segment) {
    const T* before = &starts_[segment * states_];
    T* after = forward_.data();
    for (size_t step = segment * length_; step < end_of(segment); ++step, after += states_) {
      section_.prepare(step, priors(step));
      section_.forward(before, after);
      before = after;
    }
  }

  void run_backward(size_t segment) {
    for (size_t step = end_of(segment); step-- > segment * length_;) {
      const T* after = &backward_[(step + 1) % 2 * states_];
      T* joint = &forward_[(step - segment * length_) * states_];
      for (size_t state = 0; state < states_; ++state) {
        joint[state] = joint[state] + after[state];
      }
      for (size_t label = 0; label < labels_; ++label) {
        label_metrics_[label] = log_sum(joint + label, states_ / labels_, labels_);
      }
      write_moments(step);
      write_llrs(step);
      section_.prepare(step, priors(step));
      section_.backward(after, &backward_[step % 2 * states_]);
    }
  }

  void write_llrs(size_t step) {
    T* llrs = &llrs_[step * bits_];
    label_llrs(label_metrics_.data(), bits_, priors(step), sums_.data(), llrs);
    for (size_t bit = 0; bit < bits_; ++bit) {
      llrs[bit] = finite_or_zero(llrs[bit]);
    }
  }

  /// The variance is kept above the matched-filter bound, so that it can pass for a Gaussian's.
  void write_moments(size_t step) {
    T* extrinsic = &label_metrics_[labels_];
    label_priors(priors(step), bits_, extrinsic);
    for (size_t label = 0; label < labels_; ++label) {
      extrinsic[label] = label_metrics_[label] - extrinsic[label];
    }
    const T total = log_sum(extrinsic, labels_, 1);
    Complex<T> mean = {0.0F, 0.0F};
    T power = 0.0F;
    for (size_t label = 0; label < labels_; ++label) {
      const Sample point = constellation_.points[label];
      const T weight = exp2_of_negative(min(extrinsic[label] - total, T(0.0F)));
      mean = add_product(mean, {point.real(), point.imag()}, weight);
      power = add_product(power, T(std::norm(point)), weight);
    }
    const T precision = real(gram_.row({steps_, false}, step)[0]);
    means_[step] = {finite_or_zero(mean.re), finite_or_zero(mean.im)};
    variances_[step] = max(finite_or_zero(power - norm(mean)),
                           1.0F / max(precision, T(kLeastPrecision / constellation_.energy)));
  }

  static HWY_INLINE T finite_or_zero(T value) { return select(abs(value) < 1e38F, value, T(0.0F)); }

  const Constellation& constellation_;
  const SymbolArrays& arrays_;
  const LaneSpans spans_;
  const Gram<T, kReal> gram_;
  Section<T, kReal> section_;
  const size_t steps_, bits_, labels_, states_, length_, segments_;
  const Scratch<T> priors_, starts_, forward_, backward_, label_metrics_, llrs_, variances_;
  const Scratch<Complex<T>> means_;
  const Scratch<PowerSum<T>> sums_;
};

template <typename T, bool kReal>
void detect_group(const PieceGroup& group, const Constellation& constellation,
                  const SymbolArrays& arrays) {
  Bcjr<T, kReal>(group, constellation, arrays).run();
}

void detect_pieces(const Pieces& pieces, const Constellation& constellation,
                   const SymbolArrays& arrays) {
  for (size_t first = 0; first < pieces.size();) {
    PieceGroup group = pieces.group(first, kLanes);
    const size_t section = trellis_states(constellation, group.band) * sizeof(Pack);
    const size_t bytes = section * segment_length(group.steps(), section) +
                         group.steps() * 2 * (group.band + constellation.bits + 3) * sizeof(Pack);
    if (group.count > 1 && bytes <= kLargestGroupBytes) {
      const auto run = constellation.real ? detect_group<Pack, true> : detect_group<Pack, false>;
      run(group, constellation, arrays);
    } else {
      group.count = 1;
      const auto run = constellation.real ? detect_group<float, true> : detect_group<float, false>;
      run(group, constellation, arrays);
    }
    first += group.count;
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE::lanes

namespace turboeq::HWY_NAMESPACE {
using lanes::detect_pieces;
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(detect_pieces);

void equalize_map(const GramFrames& frames, const KnownSymbols& known,
                  const Constellation& constellation, const SymbolArrays& arrays) {
  const size_t branch_bits = constellation.bits * std::max<size_t>(frames.band, 2);
  if (branch_bits >= 64 || size_t{1} << branch_bits > kMaxTrellisBranches) {
    throw std::invalid_argument("the channel's trellis is too large");
  }
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(detect_pieces)(Pieces(frames, known), constellation, arrays);
}

}  // namespace turboeq
#endif
