// SPDX-License-Identifier: GPL-3.0-or-later
// What a delay profile says when it is set beside the channel's usual one.
#include <algorithm>
#include <cmath>

#include "turboeq/levels.hpp"
#include "turboeq/tracking.hpp"

namespace turboeq {
namespace {

// Of the strongest lag: what counts for the timing, and what belongs to the channel at all.
constexpr float kTimingShare = 0.1F;
constexpr float kPathShare = 0.05F;
// On a raised-cosine pulse, late less early over prompt is about this times sinh(samples).
constexpr double kEarlyLateGain = 1.2;
constexpr double kLargestError = 2;
constexpr double kTiny = 1e-30;

float highest(const float* values, size_t count) {
  return *std::max_element(values, values + count);
}

}  // namespace

Timing timing_error(const ProfilePair& profiles) {
  const float *now = profiles.shares, *usual = profiles.usual;
  const float least = kTimingShare * highest(usual, profiles.lags);
  double slope = 0, strength = 0, usual_slope = 0, usual_strength = kTiny;
  for (size_t l = 1; l + 1 < profiles.lags; ++l) {
    if (usual[l] > least) {
      slope += (now[l + 1] - now[l - 1]) * usual[l];
      strength += now[l] * usual[l];
      usual_slope += (usual[l + 1] - usual[l - 1]) * usual[l];
      usual_strength += usual[l] * usual[l];
    }
  }
  const double tilt = slope / std::max(strength, kTiny) - usual_slope / usual_strength;
  return {std::clamp(std::asinh(tilt / kEarlyLateGain), -kLargestError, kLargestError),
          std::max(strength, 0.0)};
}

ProfileChange profile_change(const ProfilePair& profiles, float clear) {
  const float *now = profiles.shares, *usual = profiles.usual;
  const float least_usual = kPathShare * highest(usual, profiles.lags);
  const float least = std::max(clear, kPathShare * highest(now, profiles.lags));
  double heard = kTiny, elsewhere = 0, overlap = 0, usual_energy = kTiny;
  for (size_t l = 0; l < profiles.lags; ++l) {
    if (now[l] > least) {
      heard += now[l];
      elsewhere += usual[l] > least_usual ? 0 : now[l];
    }
    overlap += now[l] * usual[l];
    usual_energy += usual[l] * usual[l];
  }
  return {elsewhere / heard, overlap / usual_energy};
}

std::vector<int64_t> strongest_lags(const float* shares, size_t lags, size_t count) {
  std::vector<int64_t> best;
  for (size_t l = 0; l < lags; ++l) {
    auto place = best.end();
    while (place != best.begin() && shares[l] > shares[*(place - 1)]) {
      --place;
    }
    if (static_cast<size_t>(place - best.begin()) < count) {
      best.insert(place, static_cast<int64_t>(l));
      best.resize(std::min(best.size(), count));
    }
  }
  return best;
}

void levelled_paths(const CellShape& shape, const std::complex<float>* cells, const int64_t* places,
                    size_t length, const ProfilePair& profiles, float scatter, size_t count,
                    std::complex<float>* paths) {
  std::vector<float> typical(shape.lags);
  for (size_t l = 0; l < shape.lags; ++l) {
    typical[l] = std::max({profiles.usual[l], profiles.shares[l] / 2, 0.0F});
  }
  const std::vector<int64_t> lags = strongest_lags(typical.data(), shape.lags, count);
  for (size_t antenna = 0; antenna < shape.antennas; ++antenna) {
    for (const int64_t lag : lags) {
      const float now = std::max(profiles.shares[lag], 0.0F);
      const float gain = std::sqrt(typical[lag] * now) / (now + 2 * scatter);
      std::fill_n(paths, length, 0.0F);
      for (size_t j = 0; j < shape.cells; ++j) {
        paths[places[j]] = cells[(antenna * shape.cells + j) * shape.lags + lag] * gain;
      }
      paths += length;
    }
  }
}

}  // namespace turboeq
