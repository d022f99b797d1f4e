// SPDX-License-Identifier: GPL-3.0-or-later
// Orthogonal least squares. All the work is on correlations with every pulse, one row a vector.
#include "turboeq/paths.hpp"

#include <algorithm>
#include <map>

namespace turboeq {
namespace {

using Row = std::vector<float>;

// A pulse that overlaps those already chosen more than this is no path of its own.
constexpr float kMostOverlap = 0.5F;
constexpr size_t kSweeps = 2;

struct Choice {
  size_t pulse = 0;
  float gain = 0;
};

void add_scaled(Row& sums, float factor, const float* row) {
  for (size_t p = 0; p < sums.size(); ++p) {
    sums[p] += factor * row[p];
  }
}

class PulseFit {
 public:
  PulseFit(const TapRows& responses, const float* pulses, size_t count)
      : pulses_(pulses), count_(count), taps_(responses.taps) {
    for (size_t r = 0; r < responses.count; ++r) {
      scores_.push_back(correlations(responses.values + r * taps_, 1));
    }
  }

  /// The pulse that adds most to the energy that the others explain, and how much.
  Choice best_beside(const std::vector<size_t>& others) {
    std::vector<Row> rows = scores_;
    for (const size_t pulse : others) {
      rows.push_back(overlaps(pulse));
    }
    Row free(count_, 1), gains(count_);
    for (auto pulse = others.rbegin(); pulse != others.rend(); ++pulse) {
      const Row own = std::move(rows.back());
      rows.pop_back();
      const float inverse = 1 / std::max(own[*pulse], 1e-9F);
      for (Row& row : rows) {
        add_scaled(row, -row[*pulse] * inverse, own.data());
      }
      for (size_t p = 0; p < count_; ++p) {
        free[p] -= own[p] * own[p] * inverse;
      }
    }
    for (const Row& row : rows) {
      for (size_t p = 0; p < count_; ++p) {
        gains[p] += row[p] * row[p];
      }
    }
    Choice best;
    for (size_t p = 0; p < count_; ++p) {
      if (free[p] >= 1 - kMostOverlap && gains[p] > best.gain * free[p]) {
        best = {p, gains[p] / free[p]};
      }
    }
    return best;
  }

 private:
  [[nodiscard]] Row correlations(const float* taps, size_t stride) const {
    Row sums(count_);
    for (size_t t = 0; t < taps_; ++t) {
      add_scaled(sums, taps[t * stride], pulses_ + t * count_);
    }
    return sums;
  }

  const Row& overlaps(size_t pulse) {
    Row& row = overlaps_[pulse];
    if (row.empty()) {
      row = correlations(pulses_ + pulse, count_);
    }
    return row;
  }

  const float* pulses_;
  size_t count_;
  size_t taps_;
  std::vector<Row> scores_;
  std::map<size_t, Row> overlaps_;
};

}  // namespace

std::vector<size_t> fit_pulses(const TapRows& responses, const float* pulses, size_t count,
                               float weakest, size_t most) {
  PulseFit fit(responses, pulses, count);
  const Choice strongest = fit.best_beside({});
  std::vector<size_t> chosen = {strongest.pulse};
  while (chosen.size() < most) {
    const Choice next = fit.best_beside(chosen);
    if (!(next.gain > weakest * strongest.gain)) {
      break;
    }
    chosen.push_back(next.pulse);
    size_t unmoved = 1;
    for (size_t step = 0; step < kSweeps * chosen.size() && unmoved < chosen.size(); ++step) {
      const size_t old = chosen.front();
      chosen.erase(chosen.begin());
      const Choice moved = fit.best_beside(chosen);
      chosen.push_back(moved.gain > 0 ? moved.pulse : old);
      unmoved = chosen.back() == old ? unmoved + 1 : 1;
    }
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace turboeq
