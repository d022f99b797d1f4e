// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <array>

#include "turboeq/dsp.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/mix.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "lanes/complex-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;

constexpr size_t kBlock = 64;
constexpr double kTwoPi = 6.283185307179586;

// Never inlined, so that a padded last block runs the very instructions that the others do.
HWY_NOINLINE void rotate_block(const std::complex<float>* samples, const double* turns,
                               std::complex<float>* out) {
  const hn::CappedTag<double, kBlock> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  std::array<float, kBlock> angles;
  for (size_t i = 0; i < kBlock; i += hn::Lanes(wide)) {
    const auto total = hn::LoadU(wide, turns + i);
    const auto part = hn::Sub(total, hn::Round(total));
    const auto finite = hn::IfThenElseZero(hn::Le(hn::Abs(part), hn::Set(wide, 1.0)), part);
    hn::StoreU(hn::DemoteTo(narrow, hn::Mul(finite, hn::Set(wide, kTwoPi))), narrow, &angles[i]);
  }
  for (size_t i = 0; i < kBlock; i += kLanes) {
    const auto angle = load(&angles[i]).raw;
    store(load(samples + i) * Complex<Pack>{hn::Cos(Tag(), angle), hn::Sin(Tag(), angle)}, out + i);
  }
}

HWY_NOINLINE void multiply_block(const std::complex<float>* samples,
                                 const std::complex<float>* gains, std::complex<float>* out) {
  for (size_t i = 0; i < kBlock; i += kLanes) {
    store(load(samples + i) * load(gains + i), out + i);
  }
}

template <typename Factor, typename Step>
void by_blocks(Step step, const std::complex<float>* samples, const Factor* factors, size_t count,
               std::complex<float>* out) {
  size_t done = 0;
  for (; done + kBlock <= count; done += kBlock) {
    step(samples + done, factors + done, out + done);
  }
  std::array<std::complex<float>, kBlock> last_samples{};
  std::array<Factor, kBlock> last_factors{};
  std::copy(samples + done, samples + count, last_samples.begin());
  std::copy(factors + done, factors + count, last_factors.begin());
  step(last_samples.data(), last_factors.data(), last_samples.data());
  std::copy_n(last_samples.begin(), count - done, out + done);
}

}  // namespace

void rotate_samples(const std::complex<float>* samples, const double* turns, size_t count,
                    std::complex<float>* out) {
  by_blocks(rotate_block, samples, turns, count, out);
}

void multiply_samples(const std::complex<float>* samples, const std::complex<float>* gains,
                      size_t count, std::complex<float>* out) {
  by_blocks(multiply_block, samples, gains, count, out);
}

bool are_finite(const float* values, size_t count) {
  // Zero times a number is zero, and times anything else NaN.
  Pack zeros[2] = {0.0F, 0.0F};
  for (size_t n = 0; n < count; n += kLanes) {
    accumulate(zeros, add_product(zeros[0], load_up_to(values + n, count - n), 0.0F));
  }
  return sum_of_lanes(zeros[0] + zeros[1]) == 0;
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(rotate_samples);
HWY_EXPORT(multiply_samples);
HWY_EXPORT(are_finite);

bool all_finite(const float* values, size_t count) {
  return HWY_DYNAMIC_DISPATCH(are_finite)(values, count);
}

void multiply(const std::complex<float>* samples, const std::complex<float>* gains, size_t count,
              std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(multiply_samples)(samples, gains, count, out);
}

void rotate(const std::complex<float>* samples, const double* turns, size_t count,
            std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(rotate_samples)(samples, turns, count, out);
}

}  // namespace turboeq
#endif
