// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <array>
#include <cmath>

#include "turboeq/dsp.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/planar-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;

static_assert(kFilterTapMultiple % kLanes == 0);
constexpr size_t kGroup = 16;
/// Outputs that are summed side by side, so that none waits for its own last term.
constexpr size_t kTogether = 4;

// Copies the stream from `first` up to `end` into a row of zeros.
void split(const Stretch& stretch, int64_t first, int64_t end, Planar& planes) {
  const int64_t from = std::max(first, stretch.origin);
  const int64_t to = std::min(end, stretch.origin + static_cast<int64_t>(stretch.size));
  if (from >= to) {
    return;
  }
  const std::complex<float>* source = stretch.samples + (from - stretch.origin);
  const size_t count = to - from, column = from - first;
  size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    const Complex<Pack> samples = load(source + i);
    const Mask usable = abs(samples.re) + abs(samples.im) < kLargestSample;
    planes.store(0, column + i, select(usable, samples, Complex<Pack>{0.0F, 0.0F}));
  }
  for (; i < count; ++i) {
    if (std::abs(source[i].real()) + std::abs(source[i].imag()) < kLargestSample) {
      planes.set(0, column + i, source[i]);
    }
  }
}

// Positions from `lowest` to `highest`, which is no range at all if `lowest` is the greater.
struct Range {
  double lowest;
  double highest;
};

template <class D>
HWY_INLINE auto holds(D tag, const Range& range, hn::Vec<D> positions) {
  return hn::And(hn::Ge(positions, hn::Set(tag, range.lowest)),
                 hn::Le(positions, hn::Set(tag, range.highest)));
}

// The least range that holds every position within `limits`.
Range occupied(const Range& limits, const double* positions, size_t count) {
  const hn::ScalableTag<double> tag;
  const auto earliest = hn::Set(tag, limits.lowest);
  const auto latest = hn::Set(tag, limits.highest);
  auto lowest = latest;
  auto highest = earliest;
  size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto position = hn::LoadU(tag, positions + i);
    const auto inside = holds(tag, limits, position);
    lowest = hn::Min(lowest, hn::IfThenElse(inside, position, latest));
    highest = hn::Max(highest, hn::IfThenElse(inside, position, earliest));
  }
  Range range{hn::GetLane(hn::MinOfLanes(tag, lowest)), hn::GetLane(hn::MaxOfLanes(tag, highest))};
  for (; i < count; ++i) {
    if (positions[i] >= limits.lowest && positions[i] <= limits.highest) {
      range = {std::min(range.lowest, positions[i]), std::max(range.highest, positions[i])};
    }
  }
  return range;
}

// For each output of a group: where its taps and samples begin, and how far it lies between two
// rows of taps.
struct Places {
  std::array<int64_t, kGroup> tap;
  std::array<int64_t, kGroup> sample;
  std::array<float, kGroup> weight;
};

// A position outside the range is sent to the zeros that follow the range's samples.
HWY_INLINE void locate(const double* positions, const Range& range, const FilterTable& table,
                       Places& places) {
  const hn::CappedTag<double, kGroup> tag;
  const hn::Rebind<int64_t, decltype(tag)> index;
  const hn::Rebind<float, decltype(tag)> narrow;
  const auto phases = static_cast<double>(table.phases);
  const auto taps = static_cast<double>(table.taps);
  const auto first = hn::Set(tag, std::floor(range.lowest));
  const auto beyond = hn::Set(tag, std::floor(range.highest) + taps);
  for (size_t i = 0; i < kGroup; i += hn::Lanes(tag)) {
    const auto given = hn::LoadU(tag, positions + i);
    const auto position = hn::IfThenElse(holds(tag, range, given), given, beyond);
    const auto whole = hn::Floor(position);
    const auto phase = hn::Mul(hn::Sub(position, whole), hn::Set(tag, phases));
    const auto row = hn::Min(hn::Floor(phase), hn::Set(tag, phases - 1));
    hn::StoreU(hn::ConvertTo(index, hn::Mul(row, hn::Set(tag, taps))), index, &places.tap[i]);
    hn::StoreU(hn::ConvertTo(index, hn::Sub(whole, first)), index, &places.sample[i]);
    hn::StoreU(hn::DemoteTo(narrow, hn::Sub(phase, row)), narrow, &places.weight[i]);
  }
}

// Stores for kTogether outputs a vector of partial sums of the real part, and one of the imaginary.
HWY_INLINE void accumulate(const Planar& planes, const FilterTable& table, const Places& places,
                           size_t first, float* sums) {
  const size_t taps = table.taps;
  Complex<Pack> totals[kTogether];
  for (Complex<Pack>& total : totals) {
    total = {0.0F, 0.0F};
  }
  for (size_t t = 0; t < taps; t += kLanes) {
    for (size_t j = 0; j < kTogether; ++j) {
      const size_t i = first + j;
      const float* row = table.rows + places.tap[i] + t;
      const Pack tap = add_product(load(row), load(row + taps) - load(row), places.weight[i]);
      totals[j] = add_product(totals[j], planes.load(0, places.sample[i] + t), tap);
    }
  }
  for (size_t j = 0; j < kTogether; ++j) {
    store(totals[j].re, sums + 2 * (first + j) * kLanes);
    store(totals[j].im, sums + (2 * (first + j) + 1) * kLanes);
  }
}

// Adds neighbours until one number is left of each vector: far fewer shuffles than one at a time.
HWY_INLINE void sum_each_vector([[maybe_unused]] float* sums) {
#if HWY_TARGET != HWY_SCALAR
  const Tag tag;
  for (size_t size = 2 * kGroup * kLanes; size > 2 * kGroup; size /= 2) {
    for (size_t i = 0; i < size; i += 2 * kLanes) {
      const auto low = hn::Load(tag, sums + i);
      const auto high = hn::Load(tag, sums + i + kLanes);
      const auto pairs = hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low));
      hn::Store(pairs, tag, sums + i / 2);
    }
  }
#endif
}

}  // namespace

void filter_positions(const Stretch& stretch, const FilterTable& table, const double* positions,
                      size_t count, std::complex<float>* out) {
  const auto reach = static_cast<int64_t>(table.taps / 2);
  const int64_t end = stretch.origin + static_cast<int64_t>(stretch.size);
  const Range limits{static_cast<double>(stretch.origin - reach), static_cast<double>(end + reach)};
  const Range range = occupied(limits, positions, count);
  if (range.lowest > range.highest) {
    std::fill_n(out, count, std::complex<float>());
    return;
  }
  const int64_t first = static_cast<int64_t>(std::floor(range.lowest)) + 1 - reach;
  const int64_t beyond = static_cast<int64_t>(std::floor(range.highest)) + 1 + reach;
  Planar planes(1, beyond - first + table.taps);
  split(stretch, first, beyond, planes);
  HWY_ALIGN std::array<float, 2 * kGroup * kLanes> sums{};
  std::array<double, kGroup> last_positions;
  last_positions.fill(range.lowest);
  std::copy(positions + count - count % kGroup, positions + count, last_positions.begin());
  Places places{};
  for (size_t done = 0; done < count; done += kGroup) {
    const size_t group = std::min(kGroup, count - done);
    locate(group == kGroup ? positions + done : last_positions.data(), range, table, places);
    for (size_t i = 0; i < kGroup; i += kTogether) {
      accumulate(planes, table, places, i, sums.data());
    }
    sum_each_vector(sums.data());
    std::copy_n(sums.data(), 2 * group, reinterpret_cast<float*>(out + done));
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(filter_positions);

void filter_at(const Stretch& stretch, const FilterTable& table, const double* positions,
               size_t count, std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(filter_positions)(stretch, table, positions, count, out);
}

}  // namespace turboeq
#endif
