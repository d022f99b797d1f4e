// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/noise_level.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/noise_level.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kBlock = 16;
constexpr int kRounds = 3;
// Averaged over three blocks, Gaussian noise passes this ratio about once in 1e5.
constexpr float kOutlierRatio = 2;
// Multipath can leave the symbols so narrow a band that their power swings much further.
constexpr float kOutlierRatioOfSymbols = 4;

class NoiseMeter {
 public:
  explicit NoiseMeter(const Residual& residual)
      : blocks_((residual.length + kBlock - 1) / kBlock),
        measured_(blocks_ * kBlock),
        uncertain_(measured_.size()),
        valid_(measured_.size()),
        ratios_(blocks_ + 2),
        limits_(blocks_) {
    std::copy_n(residual.uncertain, residual.length, uncertain_.begin());
    std::copy_n(residual.valid, residual.length, valid_.begin());
    const auto* parts = reinterpret_cast<const float*>(residual.samples);
    measured_[0] = std::norm(2.0F * residual.samples[0] + residual.samples[1]) * valid_[0] / 6;
    for (size_t n = 1; n < residual.length; ++n) {
      const float real = parts[4 * n - 2] + 2 * parts[4 * n] + parts[4 * n + 2];
      const float imag = parts[4 * n - 1] + 2 * parts[4 * n + 1] + parts[4 * n + 3];
      measured_[n] = (real * real + imag * imag) * valid_[n] * (1.0F / 6);
    }
  }

  /// Sets each block's power against what this level leads one to expect.
  void compare(float level) {
    for (size_t block = 0; block < blocks_; ++block) {
      auto sum = hn::Zero(tag_), noise = hn::Zero(tag_);
      for (size_t n = block * kBlock; n < (block + 1) * kBlock; n += hn::Lanes(tag_)) {
        const auto expected = hn::Add(hn::LoadU(tag_, &uncertain_[n]), hn::Set(tag_, level));
        const auto scale = hn::Div(hn::Set(tag_, 1.0F / kBlock), expected);
        sum = hn::MulAdd(hn::LoadU(tag_, &measured_[n]), scale, sum);
        noise = hn::Add(noise, scale);
      }
      ratios_[block + 1] = hn::GetLane(hn::SumOfLanes(tag_, sum));
      const float noise_share = level * hn::GetLane(hn::SumOfLanes(tag_, noise));
      limits_[block] =
          kOutlierRatioOfSymbols + noise_share * (kOutlierRatio - kOutlierRatioOfSymbols);
    }
    ratios_.front() = ratios_[1];
    ratios_.back() = ratios_[blocks_];
  }

  [[nodiscard]] float inflation(size_t block) const {
    const float smooth = (ratios_[block] + 2 * ratios_[block + 1] + ratios_[block + 2]) / 4;
    return smooth > limits_[block] ? std::max(smooth, ratios_[block + 1]) : 1;
  }

  /// One step of Fisher scoring, without the outliers.
  [[nodiscard]] float improved(float level) const {
    auto trusts = hn::Zero(tag_), excesses = hn::Zero(tag_);
    for (size_t block = 0; block < blocks_; ++block) {
      if (inflation(block) > 1) {
        continue;
      }
      for (size_t n = block * kBlock; n < (block + 1) * kBlock; n += hn::Lanes(tag_)) {
        const auto uncertain = hn::LoadU(tag_, &uncertain_[n]);
        const auto expected = hn::Add(uncertain, hn::Set(tag_, level));
        const auto trust = hn::Div(hn::LoadU(tag_, &valid_[n]), hn::Mul(expected, expected));
        trusts = hn::Add(trusts, trust);
        excesses = hn::MulAdd(trust, hn::Sub(hn::LoadU(tag_, &measured_[n]), uncertain), excesses);
      }
    }
    const float total = hn::GetLane(hn::SumOfLanes(tag_, trusts));
    const float excess = hn::GetLane(hn::SumOfLanes(tag_, excesses));
    // A level below its own standard error has not been measured.
    return total > 0 ? std::max(excess / total, 1 / std::sqrt(total)) : level;
  }

 private:
  hn::CappedTag<float, kBlock> tag_;
  size_t blocks_;
  std::vector<float> measured_;
  std::vector<float> uncertain_;
  std::vector<float> valid_;
  std::vector<float> ratios_;
  std::vector<float> limits_;
};

}  // namespace

float measure_noise(const Residual& residual, float guess, float floor, float* HWY_RESTRICT local,
                    float* HWY_RESTRICT weights) {
  NoiseMeter meter(residual);
  float level = guess;
  for (int round = 0; round < kRounds; ++round) {
    meter.compare(level);
    level = std::max(floor, meter.improved(level));
  }
  meter.compare(level);
  for (size_t first = 0; first < residual.length; first += kBlock) {
    const float excess = meter.inflation(first / kBlock) - 1;
    const size_t stop = std::min(first + kBlock, residual.length);
    for (size_t n = first; n < stop; ++n) {
      local[n] = level + excess * (residual.uncertain[n] + level);
      weights[n] = residual.valid[n] / (local[n] + residual.uncertain[n]);
    }
  }
  return level;
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(measure_noise);

void in_band(const std::complex<float>* samples, size_t pairs, std::complex<float>* filtered) {
  const float scale = 1 / std::sqrt(6.0F);
  std::complex<float> before = 0;
  for (size_t n = 0; n < pairs; ++n) {
    filtered[n] = (2.0F * samples[2 * n] + samples[2 * n + 1] + before) * scale;
    before = samples[2 * n + 1];
  }
}

float measure_noise(const Residual& residual, float guess, float floor, float* local,
                    float* weights) {
  return HWY_DYNAMIC_DISPATCH(measure_noise)(residual, guess, floor, local, weights);
}

}  // namespace turboeq
#endif
