// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cstdint>
#include <cstring>

#include "turboeq/levels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/peak.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {

// Without their sign, floats are in the order of their bits, with NaN last. The compiler vectorizes
// a maximum of integers, but not one of floats.
float largest_magnitude(const float* values, size_t count) {
  int32_t highest = 0;
  for (size_t n = 0; n < count; ++n) {
    int32_t bits = 0;
    std::memcpy(&bits, values + n, sizeof bits);
    highest = std::max(highest, bits & INT32_MAX);
  }
  float value = 0;
  std::memcpy(&value, &highest, sizeof value);
  return value;
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(largest_magnitude);

float peak(const float* values, size_t count) {
  return HWY_DYNAMIC_DISPATCH(largest_magnitude)(values, count);
}

}  // namespace turboeq
#endif
