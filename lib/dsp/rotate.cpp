// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <array>

#include "turboeq/dsp.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/rotate.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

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
  const hn::CappedTag<float, kBlock> tag;
  for (size_t i = 0; i < kBlock; i += hn::Lanes(tag)) {
    const auto angle = hn::LoadU(tag, &angles[i]);
    const auto cosine = hn::Cos(tag, angle);
    const auto sine = hn::Sin(tag, angle);
    auto real = hn::Zero(tag);
    auto imag = hn::Zero(tag);
    hn::LoadInterleaved2(tag, reinterpret_cast<const float*>(samples + i), real, imag);
    hn::StoreInterleaved2(hn::NegMulAdd(imag, sine, hn::Mul(real, cosine)),
                          hn::MulAdd(real, sine, hn::Mul(imag, cosine)), tag,
                          reinterpret_cast<float*>(out + i));
  }
}

}  // namespace

void rotate_samples(const std::complex<float>* samples, const double* turns, size_t count,
                    std::complex<float>* out) {
  size_t done = 0;
  for (; done + kBlock <= count; done += kBlock) {
    rotate_block(samples + done, turns + done, out + done);
  }
  std::array<std::complex<float>, kBlock> last_samples{};
  std::array<double, kBlock> last_turns{};
  std::copy(samples + done, samples + count, last_samples.begin());
  std::copy(turns + done, turns + count, last_turns.begin());
  rotate_block(last_samples.data(), last_turns.data(), last_samples.data());
  std::copy_n(last_samples.begin(), count - done, out + done);
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(rotate_samples);

void rotate(const std::complex<float>* samples, const double* turns, size_t count,
            std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(rotate_samples)(samples, turns, count, out);
}

}  // namespace turboeq
#endif
