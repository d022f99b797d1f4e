// SPDX-License-Identifier: GPL-3.0-or-later
// The lanes hold consecutive lags, or bins.
#include <algorithm>
#include <cmath>
#include <vector>

#include "turboeq/tracking.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/carrier.cpp"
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
/// The score of a state that no path reaches.
constexpr float kUnreached = -1e30F;

/// Returns the largest of them.
HWY_INLINE float add_rewards(const float* HWY_RESTRICT scores, const float* HWY_RESTRICT rewards,
                             float cost, size_t count, float* HWY_RESTRICT sums) {
  Pack highest = -HUGE_VALF;
  for (size_t k = 0; k < count; k += kLanes) {
    const Pack sum = load_up_to(scores + k, count - k) + load_up_to(rewards + k, count - k) - cost;
    store_up_to(sum, sums + k, count - k);
    highest = select(first_lanes(count - k), max(sum, highest), highest);
  }
  return first_lane(max_of_lanes(highest));
}

/// Lets each state of one drift come from the best of its bin instead, if that pays.
HWY_INLINE void allow_change(const float* HWY_RESTRICT scores, const float* HWY_RESTRICT changed,
                             const uint8_t* HWY_RESTRICT best_drifts, uint8_t drift, size_t bins,
                             float* HWY_RESTRICT survivors, uint8_t* HWY_RESTRICT origins) {
  for (size_t k = 0; k < bins; ++k) {
    const uint8_t best = best_drifts[k];
    origins[k] = scores[k] < changed[k] ? best : drift;
    survivors[k] = std::max(scores[k], changed[k]);
  }
}

}  // namespace

void spectrum_of_rows(const Sample* rows, size_t count, size_t length, const float* lag_window,
                      const Bins& bins, float* spectrum) {
  // The conjugate of the autocorrelation. Cells without pilots cost nothing.
  Planar row(1, length + kLanes), sums(1, length);
  for (const Sample* cells = rows; cells < rows + count * length; cells += length) {
    row.assign(0, cells, length);
    for (size_t n = 0; n < length; ++n) {
      const auto cell = broadcast(cells[n]);
      for (size_t lag = 0; cells[n] != 0.0F && n + lag < length; lag += kLanes) {
        sums.store(0, lag, add_conj_product(sums.load(0, lag), row.load(0, n + lag), cell));
      }
    }
  }
  const size_t below = bins.count / 2;
  const auto step =
      std::polar(1.0, -kTwoPi * static_cast<double>(below) / static_cast<double>(bins.circle));
  std::vector<Sample> terms(length);
  std::complex<double> to_lowest = 1;
  for (size_t lag = 0; lag < length; ++lag, to_lowest *= step) {
    terms[lag] = sums.get(0, lag) * Sample(to_lowest) * lag_window[lag];
  }
  thread_local FourierSums fourier;
  fourier.evaluate(terms.data(), length, bins.circle, bins.count);
  std::transform(fourier.sums(), fourier.sums() + bins.count, spectrum,
                 [](Sample sum) { return sum.real(); });
}

size_t viterbi_step(const DriftTrellis& trellis, const float* scores, const float* rewards,
                    float* next, uint8_t* origins) {
  const size_t bins = trellis.bins, drifts = trellis.drifts;
  std::vector<float> changed(bins), survivors(bins);
  std::vector<uint8_t> best_drifts(bins);
  for (size_t k = 0; k < bins; k += kLanes) {
    Pack highest = -HUGE_VALF, best = 0.0F;
    for (size_t drift = 0; drift < drifts; ++drift) {
      const Pack score = load_up_to(scores + drift * bins + k, bins - k);
      best = select(score > highest, static_cast<float>(drift), best);
      highest = max(score, highest);
    }
    store_up_to(highest - trellis.change_cost, &changed[k], bins - k);
    store_up_to(best, &survivors[k], bins - k);
  }
  std::copy(survivors.begin(), survivors.end(), best_drifts.begin());

  float top = -HUGE_VALF;
  size_t top_drift = 0;
  for (size_t drift = 0; drift < drifts; ++drift) {
    allow_change(scores + drift * bins, changed.data(), best_drifts.data(),
                 static_cast<uint8_t>(drift), bins, survivors.data(), origins + drift * bins);
    const int64_t move =
        static_cast<int64_t>(drift) - static_cast<int64_t>(drifts / 2) - trellis.shift;
    const size_t lost = std::min<size_t>(std::abs(move), bins), to = move > 0 ? lost : 0;
    float* row = next + drift * bins;
    std::fill_n(move > 0 ? row : row + bins - lost, lost, kUnreached);
    const float highest = add_rewards(survivors.data() + lost - to, rewards + to,
                                      trellis.drift_costs[drift], bins - lost, row + to);
    top_drift = highest > top ? drift : top_drift;
    top = std::max(top, highest);
  }
  const float* row = next + top_drift * bins;
  const size_t best = std::max_element(row, row + bins) - next;
  for (size_t state = 0; state < drifts * bins; ++state) {
    next[state] -= top;
  }
  return best;
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(spectrum_of_rows);
HWY_EXPORT(viterbi_step);

void spectrum_rewards(const std::complex<float>* rows, size_t count, size_t length,
                      const float* lag_window, const Bins& bins, float top, float* rewards) {
  HWY_DYNAMIC_DISPATCH(spectrum_of_rows)(rows, count, length, lag_window, bins, rewards);
  const auto [lowest, highest] = std::minmax_element(rewards, rewards + bins.count);
  const float floor = *lowest, scale = top / std::max(*highest - floor, 1e-30F);
  std::transform(rewards, rewards + bins.count, rewards,
                 [floor, scale](float power) { return (power - floor) * scale; });
}

size_t advance_drifts(const DriftTrellis& trellis, const float* scores, const float* rewards,
                      float* next, uint8_t* origins) {
  return HWY_DYNAMIC_DISPATCH(viterbi_step)(trellis, scores, rewards, next, origins);
}

}  // namespace turboeq
#endif
