// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <array>
#include <cmath>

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

/// A mixer's phase is worked out anew at each multiple of this index.
constexpr size_t kPeriod = 4 * kBlock;

HWY_NOINLINE void mix_period(const std::complex<float>* samples, const std::complex<float>* turns,
                             std::complex<float> start, std::complex<float>* out) {
  for (size_t i = 0; i < kPeriod; i += kLanes) {
    store(load(samples + i) * (load(turns + i) * broadcast(start)), out + i);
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

void mix_samples(const Stretch& stretch, double step, float gain, std::complex<float>* out) {
  std::array<double, kPeriod> phases;
  std::array<std::complex<float>, kPeriod> turns, edge;
  for (size_t i = 0; i < kPeriod; ++i) {
    phases[i] = step * static_cast<double>(i);
  }
  edge.fill(gain);
  rotate_samples(edge.data(), phases.data(), kPeriod, turns.data());
  for (size_t done = 0; done < stretch.size;) {
    const int64_t index = stretch.origin + static_cast<int64_t>(done);
    const size_t skipped = static_cast<size_t>(index) % kPeriod;
    const size_t count = std::min(kPeriod - skipped, stretch.size - done);
    const double phase = step * static_cast<double>(index - static_cast<int64_t>(skipped));
    const auto angle = static_cast<float>(kTwoPi * (phase - std::nearbyint(phase)));
    const std::complex<float> start(std::cos(angle), std::sin(angle));
    if (count == kPeriod) {
      mix_period(stretch.samples + done, turns.data(), start, out + done);
    } else {
      std::copy_n(stretch.samples + done, count, &edge[skipped]);
      mix_period(edge.data(), turns.data(), start, edge.data());
      std::copy_n(&edge[skipped], count, out + done);
    }
    done += count;
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(rotate_samples);
HWY_EXPORT(multiply_samples);
HWY_EXPORT(mix_samples);

void mix(const Stretch& stretch, double step, float gain, std::complex<float>* out) {
  HWY_DYNAMIC_DISPATCH(mix_samples)(stretch, step, gain, out);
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
