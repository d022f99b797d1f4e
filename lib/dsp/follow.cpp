// SPDX-License-Identifier: GPL-3.0-or-later
// The lanes hold consecutive outputs. Their positions are about a sample apart, so their samples
// lie in a row, and their taps differ so little that a straight line gives them all.
#include <algorithm>
#include <array>
#include <cmath>

#include "turboeq/dsp.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/follow.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "lanes/planar-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;
using Sample = std::complex<float>;

constexpr double kTwoPi = 6.283185307179586;
static_assert(kPhaseStep % kLanes == 0);

double wrapped(double turns) { return std::isfinite(turns) ? turns - std::nearbyint(turns) : 0; }

/// Fills the row with the samples, turned back by the carrier's phase.
void derotate(const Stretch& stretch, const double* turns, Planar& row) {
  row.assign(0, stretch.samples, stretch.size);
  for (size_t first = 0; first < stretch.size; first += kPhaseStep, ++turns) {
    const double slope = wrapped((turns[1] - turns[0]) / kPhaseStep);
    const Pack angles = lane_numbers() * static_cast<float>(-kTwoPi * slope) +
                        static_cast<float>(-kTwoPi * wrapped(turns[0]));
    const Pack leap = static_cast<float>(-kTwoPi * wrapped(slope * kLanes));
    const Complex<Pack> step{hn::Cos(Tag(), leap.raw), hn::Sin(Tag(), leap.raw)};
    Complex<Pack> back{hn::Cos(Tag(), angles.raw), hn::Sin(Tag(), angles.raw)};
    for (size_t n = first; n < std::min(first + kPhaseStep, stretch.size); n += kLanes) {
      row.store(0, n, row.load(0, n) * back);
      back = back * step;
    }
  }
}

}  // namespace

void filter_along(const Stretch& stretch, const double* turns, const FilterTable& table,
                  const Course& course, Sample* out) {
  constexpr size_t kMiddle = kLanes / 2;
  const auto phases = static_cast<double>(table.phases);
  Planar row(1, stretch.size + 2 * kLanes);
  derotate(stretch, turns, row);
  const Pack drift = (lane_numbers() - static_cast<float>(kMiddle)) *
                     static_cast<float>((course.step - 1) * phases);
  for (size_t n = 0; n < course.count; n += kLanes) {
    const double middle = course.first - static_cast<double>(stretch.origin) +
                          course.step * static_cast<double>(n + kMiddle);
    const double whole = std::floor(middle), phase = (middle - whole) * phases;
    const size_t phase_row = std::min(static_cast<size_t>(phase), table.phases - 1);
    const Pack weights = drift + static_cast<float>(phase - static_cast<double>(phase_row));
    const float* taps = table.rows + phase_row * table.taps;
    const size_t first = static_cast<size_t>(whole) + 1 - kMiddle - table.taps / 2;
    Complex<Pack> sums[2] = {{0.0F, 0.0F}, {0.0F, 0.0F}};
    for (size_t t = 0; t < table.taps; ++t) {
      const Pack tap = add_product(taps[t], Pack(taps[t + table.taps]) - taps[t], weights);
      accumulate(sums, add_product(sums[0], row.load(0, first + t), tap));
    }
    std::array<Sample, kLanes> last;
    const bool fits = n + kLanes <= course.count;
    store(sums[0] + sums[1], fits ? out + n : last.data());
    std::copy_n(last.begin(), fits ? 0 : course.count - n, out + n);
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(filter_along);

void follow(const Stretch& stretch, const double* turns, const FilterTable& table,
            const Course& course, std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(filter_along)(stretch, turns, table, course, out);
}

}  // namespace turboeq
#endif
