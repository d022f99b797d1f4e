// SPDX-License-Identifier: GPL-3.0-or-later
// The lanes hold consecutive harmonics.
#include <algorithm>
#include <cmath>
#include <vector>

#include "turboeq/levels.hpp"
#include "turboeq/tracking.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/clock.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/fourier_sums-inl.hpp"
#include "lanes/planar-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace lanes;
using Sample = std::complex<float>;

constexpr double kTwoPi = 6.283185307179586;

FourierSums& fourier() {
  thread_local FourierSums sums;
  return sums;
}

/// What a delay does to the first harmonic.
std::complex<double> delay(double slip, size_t lags) {
  const double angle = kTwoPi * slip / static_cast<double>(lags);
  return {std::cos(angle), -std::sin(angle)};
}

}  // namespace

void add_to_stacks(const Stacks& stacks, const Sample* advances, const Profiles& profiles,
                   Sample* sums, float* energies) {
  const size_t harmonics = stacks.harmonics(), lags = stacks.lags;
  Planar spectra(profiles.count, harmonics), rows(2, harmonics);
  std::vector<Sample> terms(lags);
  for (size_t p = 0; p < profiles.count; ++p) {
    std::copy_n(profiles.shares + p * lags, lags, terms.begin());
    fourier().evaluate(terms.data(), lags, lags, harmonics + 1);
    const auto step = delay(profiles.slips[p], lags);
    std::complex<double> factor = profiles.weights[p];
    for (size_t k = 0; k < harmonics; ++k) {
      spectra.set(p, k, std::conj(fourier().sums()[k + 1]) * Sample(factor *= step));
    }
  }
  const size_t total = stacks.count * harmonics;
  for (size_t row = 0; row < stacks.count; ++row) {
    Pack energy = 0.0F;
    for (size_t k = 0; k < harmonics; k += kLanes) {
      // A Pack may run on into the next row, which is written later, but not past the last.
      const size_t at = row * harmonics + k, count = std::min(kLanes, total - at);
      rows.assign(0, stacks.rows + at, count);
      rows.assign(1, advances + at, count);
      Complex<Pack> stack = rows.load(0, 0);
      for (size_t p = 0; p < profiles.count; ++p) {
        stack = add_product(spectra.load(p, k), stack, rows.load(1, 0));
      }
      rows.store(0, 0, stack);
      rows.extract(0, count, sums + at);
      energy = energy + select(first_lanes(harmonics - k), norm(stack), 0.0F);
    }
    energies[row] = sum_of_lanes(energy);
  }
}

double profile_of_stack(const Stacks& stack, double slip, float scale, float* shares) {
  const size_t lags = stack.lags;
  std::vector<Sample> terms(stack.harmonics() + 1);
  const auto step = delay(-slip, lags);
  std::complex<double> factor = 2 * scale / static_cast<double>(lags);
  for (size_t k = 1; k < terms.size(); ++k) {
    terms[k] = stack.rows[k - 1] * Sample(factor *= step);
  }
  FourierSums& sums = fourier();
  sums.evaluate(terms.data(), terms.size(), lags, lags);
  std::transform(sums.sums(), sums.sums() + lags, shares, [](Sample sum) { return sum.real(); });
  const float floor = median(shares, lags);
  Sample moment = 0;
  for (size_t l = 0; l < lags; ++l) {
    shares[l] = std::max(shares[l] - floor, 0.0F);
    moment -= shares[l] * shares[l] * sums.circle()[l];
  }
  return moment == 0.0F ? 0 : std::arg(moment) / kTwoPi * static_cast<double>(lags);
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(add_to_stacks);
HWY_EXPORT(profile_of_stack);

void stack_profiles(const Stacks& stacks, const std::complex<float>* advances,
                    const Profiles& profiles, std::complex<float>* sums, float* energies) {
  HWY_DYNAMIC_DISPATCH(add_to_stacks)(stacks, advances, profiles, sums, energies);
}

double stacked_profile(const Stacks& stack, double slip, float scale, float* shares) {
  return HWY_DYNAMIC_DISPATCH(profile_of_stack)(stack, slip, scale, shares);
}

}  // namespace turboeq
#endif
