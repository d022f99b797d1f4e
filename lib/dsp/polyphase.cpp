// SPDX-License-Identifier: GPL-3.0-or-later
// Each lane holds its own run of the stream. The runs are whole periods of the taps apart, so one
// tap serves all lanes, and each sample that is loaded serves several outputs.
#include <algorithm>
#include <vector>

#include "turboeq/dsp.hpp"
#include "turboeq/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/polyphase.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/complex-inl.hpp"
#include "lanes/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;
using Sample = std::complex<float>;
using Samples = Complex<Pack>;

constexpr size_t kTogether = 4;
/// Neighbouring runs share a filter's length of samples, so a run is this many such lengths.
constexpr size_t kRunLengths = 4;

class Runs {
 public:
  Runs(const Polyphase& filter, size_t phase, size_t outputs)
      : filter_(filter),
        phase_(phase),
        outputs_(outputs),
        margin_(divide_up((kTogether - 1) * filter.down, filter.up)),
        inputs_(offset(outputs + kTogether) + filter.taps),
        rows_(filter.up * (filter.taps + margin_) + margin_),
        samples_(inputs_),
        sums_(outputs + kTogether) {
    for (size_t row = 0; row < filter.up; ++row) {
      std::copy_n(filter.rows + row * filter.taps, filter.taps, taps_of(row));
    }
  }

  /// The samples that so many outputs move on.
  [[nodiscard]] size_t offset(size_t output) const {
    return (phase_ + output * filter_.down) / filter_.up;
  }

  /// `first` is the index, within the stretch, of the sample that meets the first tap.
  void fill(const Stretch& stretch, int64_t first) {
    const auto size = static_cast<int64_t>(stretch.size);
    Sources sources;
    std::vector<Sample> early[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane, first += static_cast<int64_t>(offset(outputs_))) {
      const int64_t from = std::clamp<int64_t>(first, 0, size);
      const int64_t to = std::clamp(first + static_cast<int64_t>(inputs_), from, size);
      sources[lane] = source(stretch.samples + from, to - from);
      if (first < 0 && from < to) {
        early[lane].resize(-first);
        early[lane].insert(early[lane].end(), stretch.samples, stretch.samples + to);
        sources[lane] = source(early[lane].data(), early[lane].size());
      }
    }
    to_lanes<Pack>(sources, samples_.data(), inputs_);
    for (size_t n = 0; n < inputs_; ++n) {
      const Mask usable = abs(samples_[n].re) + abs(samples_[n].im) < kLargestSample;
      samples_[n] = select(usable, samples_[n], Samples{0.0F, 0.0F});
    }
  }

  void filter(size_t count, Sample* out) const {
    for (size_t output = 0; output < std::min(outputs_, count); output += kTogether) {
      sum_together(output);
    }
    Targets targets;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const size_t first = std::min(lane * outputs_, count);
      targets[lane] = target(out + first, std::min(outputs_, count - first));
    }
    from_lanes<Pack>(sums_.data(), std::min(outputs_, count), targets);
  }

 private:
  /// Zeros lie either side of each row.
  [[nodiscard]] float* taps_of(size_t row) const {
    return rows_.at(margin_ + row * (filter_.taps + margin_));
  }

  /// Each sum takes its terms in the order of the taps, wherever in a call its output lies.
  HWY_INLINE void sum_together(size_t output) const {
    const size_t first = offset(output), last = offset(output + kTogether - 1);
    const float* taps[kTogether];
    Samples sums[kTogether];
    for (size_t i = 0; i < kTogether; ++i) {
      const size_t row = (phase_ + (output + i) * filter_.down) % filter_.up;
      taps[i] = taps_of(row) - (offset(output + i) - first);
      sums[i] = {0.0F, 0.0F};
    }
    const Samples* samples = &samples_[first];
    for (size_t t = 0, end = last - first + filter_.taps; t < end; ++t) {
      for (size_t i = 0; i < kTogether; ++i) {
        sums[i] = add_product(sums[i], samples[t], Pack(taps[i][t]));
      }
    }
    for (size_t i = 0; i < kTogether; ++i) {
      sums_[output + i] = sums[i];
    }
  }

  Polyphase filter_;
  size_t phase_;
  size_t outputs_;
  size_t margin_;
  size_t inputs_;
  Buffer<float> rows_;
  Scratch<Samples> samples_;
  Scratch<Samples> sums_;
};

}  // namespace

void filter_in_runs(const Stretch& stretch, const Polyphase& filter, size_t phase, size_t count,
                    Sample* out) {
  const size_t longest = divide_up(kRunLengths * filter.taps * filter.up, filter.down);
  const size_t rounds = std::max<size_t>(divide_up(count, kLanes * longest), 1);
  const size_t outputs = round_up(divide_up(count, rounds * kLanes), filter.up);
  Runs runs(filter, phase, outputs);
  const int64_t first = 1 - static_cast<int64_t>(filter.taps / 2) - stretch.origin;
  for (size_t done = 0; done < count; done += kLanes * outputs) {
    runs.fill(stretch, first + static_cast<int64_t>(runs.offset(done)));
    runs.filter(std::min(kLanes * outputs, count - done), out + done);
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(filter_in_runs);

void filter_polyphase(const Stretch& stretch, const Polyphase& filter, size_t phase, size_t count,
                      std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(filter_in_runs)(stretch, filter, phase, count, out);
}

}  // namespace turboeq
#endif
