// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cmath>
#include <vector>

#include "turboeq/dsp.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, kFilterTapMultiple>;

constexpr float kLargestSample = 1e30F;

// The samples from `first` up to `end` of the stream, with real and imaginary parts apart.
struct Planes {
  int64_t first;
  std::vector<float> real;
  std::vector<float> imag;
};

Planes split(const Stretch& stretch, int64_t first, int64_t end) {
  const auto size = static_cast<size_t>(end - first);
  Planes planes{first, std::vector<float>(size), std::vector<float>(size)};
  const int64_t from = std::max(first, stretch.origin);
  const int64_t count = std::min(end, stretch.origin + static_cast<int64_t>(stretch.size)) - from;
  if (count <= 0) {
    return planes;
  }
  const auto* source = reinterpret_cast<const float*>(stretch.samples + (from - stretch.origin));
  float* real = planes.real.data() + (from - first);
  float* imag = planes.imag.data() + (from - first);

  const Tag tag;
  const auto lanes = static_cast<int64_t>(hn::Lanes(tag));
  int64_t i = 0;
  for (; i + lanes <= count; i += lanes) {
    hn::Vec<Tag> x;
    hn::Vec<Tag> y;
    hn::LoadInterleaved2(tag, source + 2 * i, x, y);
    const auto usable = hn::Lt(hn::Add(hn::Abs(x), hn::Abs(y)), hn::Set(tag, kLargestSample));
    hn::StoreU(hn::IfThenElseZero(usable, x), tag, real + i);
    hn::StoreU(hn::IfThenElseZero(usable, y), tag, imag + i);
  }
  for (; i < count; ++i) {
    if (std::abs(source[2 * i]) + std::abs(source[2 * i + 1]) < kLargestSample) {
      real[i] = source[2 * i];
      imag[i] = source[2 * i + 1];
    }
  }
  return planes;
}

HWY_INLINE std::complex<float> filter_one(const Planes& planes, const FilterTable& table,
                                          double position) {
  const double whole = std::floor(position);
  const double phase = (position - whole) * static_cast<double>(table.phases);
  const int64_t row = std::min(static_cast<int64_t>(phase), static_cast<int64_t>(table.phases) - 1);
  const int64_t start =
      static_cast<int64_t>(whole) + 1 - static_cast<int64_t>(table.taps / 2) - planes.first;
  const float* before = table.rows + static_cast<size_t>(row) * table.taps;
  const float* after = before + table.taps;
  const float* real = planes.real.data() + start;
  const float* imag = planes.imag.data() + start;

  const Tag tag;
  const auto weight = hn::Set(tag, static_cast<float>(phase - static_cast<double>(row)));
  auto real_sum = hn::Zero(tag);
  auto imag_sum = hn::Zero(tag);
  for (size_t t = 0; t < table.taps; t += hn::Lanes(tag)) {
    const auto base = hn::LoadU(tag, before + t);
    const auto tap = hn::MulAdd(hn::Sub(hn::LoadU(tag, after + t), base), weight, base);
    real_sum = hn::MulAdd(tap, hn::LoadU(tag, real + t), real_sum);
    imag_sum = hn::MulAdd(tap, hn::LoadU(tag, imag + t), imag_sum);
  }
  return {hn::GetLane(hn::SumOfLanes(tag, real_sum)), hn::GetLane(hn::SumOfLanes(tag, imag_sum))};
}

}  // namespace

void filter_positions(const Stretch& stretch, const FilterTable& table, const double* positions,
                      size_t count, std::complex<float>* out) {
  const auto reach = static_cast<int64_t>(table.taps / 2);
  const auto earliest = static_cast<double>(stretch.origin - reach);
  const auto latest =
      static_cast<double>(stretch.origin + static_cast<int64_t>(stretch.size) + reach);
  double lowest = latest;
  double highest = earliest;
  for (size_t i = 0; i < count; ++i) {
    if (positions[i] >= earliest && positions[i] <= latest) {
      lowest = std::min(lowest, positions[i]);
      highest = std::max(highest, positions[i]);
    }
  }
  if (lowest > highest) {
    std::fill_n(out, count, std::complex<float>());
    return;
  }
  const Planes planes = split(stretch, static_cast<int64_t>(std::floor(lowest)) + 1 - reach,
                              static_cast<int64_t>(std::floor(highest)) + 1 + reach);
  for (size_t i = 0; i < count; ++i) {
    const double position = positions[i];
    const bool inside = position >= lowest && position <= highest;
    out[i] = inside ? filter_one(planes, table, position) : std::complex<float>();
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
