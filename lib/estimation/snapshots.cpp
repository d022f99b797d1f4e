// SPDX-License-Identifier: GPL-3.0-or-later
// Each lane holds one stretch. Rows and columns go by the symbols' order, the reverse of the taps'.
#include "turboeq/snapshots.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "turboeq/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/snapshots.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/complex-inl.hpp"
#include "lanes/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {
using namespace lanes;
using Packs = Complex<Pack>;

constexpr size_t kRows = 4;
constexpr float kLeastShare = 1e-9F;

/// Those whose samples see any symbol that is not zero. Between probes there are many that do not.
std::vector<size_t> stretches_in_use(const SnapshotProblem& problem) {
  std::vector<size_t> used;
  for (size_t j = 0; j < problem.stretches(); ++j) {
    const size_t first = j * problem.stretch;
    const auto* symbols = problem.symbols + first;
    const size_t count = std::min(problem.stretch, problem.length - first) + problem.span - 1;
    if (std::any_of(symbols, symbols + count, [](auto symbol) { return symbol != 0.0F; })) {
      used.push_back(j);
    }
  }
  return used;
}

HWY_INLINE std::complex<float> get_lane(const Packs& value, size_t lane) {
  const auto* parts = reinterpret_cast<const float*>(&value);
  return {parts[lane], parts[kLanes + lane]};
}

/// Forms the normal equations of kLanes stretches at a time.
class StretchSums {
 public:
  explicit StretchSums(const SnapshotProblem& problem)
      : problem_(problem),
        stretch_(std::min(problem.stretch, problem.length)),
        reach_(stretch_ + problem.span + kRows),
        symbols_(reach_),
        products_(reach_),
        samples_(2 * stretch_),
        weights_(stretch_) {}

  void gather(const size_t* stretches, size_t lanes) {
    Sources symbols, samples, weights;
    for (size_t lane = 0; lane < lanes; ++lane) {
      const size_t first = stretches[lane] * stretch_;
      const size_t count = std::min(stretch_, problem_.length - first);
      symbols[lane] = source(problem_.symbols + first, count + problem_.span - 1);
      samples[lane] = source(problem_.samples + 2 * first, 2 * count);
      weights[lane] = source(problem_.weights + first, count);
    }
    to_lanes<Pack>(symbols, symbols_.data(), reach_);
    to_lanes<Pack>(samples, samples_.data(), 2 * stretch_);
    to_lanes<Pack>(weights, weights_.data(), stretch_);
    std::fill_n(products_.data(), reach_, Packs{0.0F, 0.0F});
    for (size_t n = 0; n < 2 * stretch_; ++n) {
      samples_[n] = samples_[n] * weights_[n / 2];
    }
  }

  /// The upper triangle. Along a diagonal, the same products of symbols meet shifted weights.
  void gram(Packs* entries) const {
    const size_t span = problem_.span;
    for (size_t distance = 0; distance < span; ++distance) {
      for (size_t k = 0; k + distance + 1 < stretch_ + span; ++k) {
        products_[k] = add_conj_product(Packs{0.0F, 0.0F}, symbols_[k], symbols_[k + distance]);
      }
      for (size_t row = 0; row + distance < span; row += kRows) {
        Packs sums[kRows];
        std::fill_n(sums, kRows, Packs{0.0F, 0.0F});
        for (size_t n = 0; n < stretch_; ++n) {
          for (size_t i = 0; i < kRows; ++i) {
            sums[i] = add_product(sums[i], products_[n + row + i], weights_[n]);
          }
        }
        for (size_t i = 0; i < kRows && row + i + distance < span; ++i) {
          entries[(row + i) * (span + 1) + distance] = sums[i];
        }
      }
    }
  }

  void scores(Packs* pairs) const {
    for (size_t row = 0; row < problem_.span; ++row) {
      Packs even{0.0F, 0.0F}, odd{0.0F, 0.0F};
      for (size_t n = 0; n < stretch_; ++n) {
        even = add_conj_product(even, symbols_[n + row], samples_[2 * n]);
        odd = add_conj_product(odd, symbols_[n + row], samples_[2 * n + 1]);
      }
      pairs[2 * row] = even;
      pairs[2 * row + 1] = odd;
    }
  }

 private:
  SnapshotProblem problem_;
  size_t stretch_;
  size_t reach_;
  Scratch<Packs> symbols_;
  Scratch<Packs> products_;
  Scratch<Packs> samples_;
  Scratch<Pack> weights_;
};

/// Solves by L D L^H from the upper triangle, for two columns. No pivot can be below `least`.
void solve(Packs* matrix, Packs* pairs, size_t span, Pack least) {
  for (size_t i = 0; i < span; ++i) {
    Packs* pivot_row = matrix + i * span;
    const Pack inverse = Pack(1.0F) / max(pivot_row[i].re, least);
    for (size_t row = i + 1; row < span; ++row) {
      const Packs factor = pivot_row[row] * inverse;
      for (size_t k = row; k < span; ++k) {
        matrix[row * span + k] = sub_conj_product(matrix[row * span + k], factor, pivot_row[k]);
      }
      pairs[2 * row] = sub_conj_product(pairs[2 * row], factor, pairs[2 * i]);
      pairs[2 * row + 1] = sub_conj_product(pairs[2 * row + 1], factor, pairs[2 * i + 1]);
    }
    pivot_row[i].re = inverse;
  }
  for (size_t place = 2 * span; place-- > 0;) {
    const size_t i = place / 2;
    Packs sum = pairs[place];
    for (size_t k = i + 1; k < span; ++k) {
      sum = sub_product(sum, matrix[i * span + k], pairs[2 * k + place % 2]);
    }
    pairs[place] = sum * matrix[i * span + i].re;
  }
}

}  // namespace

void least_squares_snapshots(const SnapshotProblem& problem, std::complex<float>* taps,
                             float* shares, std::complex<float>* usual) {
  const FlushSubnormals flush;
  const size_t span = problem.span, size = span * span, stretches = problem.stretches();
  const auto used = stretches_in_use(problem);
  const size_t groups = divide_up(used.size(), kLanes);
  const Scratch<Packs> grams(groups * size), scores(groups * 2 * span);
  std::vector<float> all_shares(groups * kLanes);
  StretchSums sums(problem);
  for (size_t group = 0; group < groups; ++group) {
    sums.gather(&used[group * kLanes], std::min(kLanes, used.size() - group * kLanes));
    sums.gram(&grams[group * size]);
    sums.scores(&scores[group * 2 * span]);
    Pack trace = 0.0F;
    for (size_t i = 0; i < span; ++i) {
      trace = trace + grams[group * size + i * (span + 1)].re;
    }
    store(max(trace / Pack(static_cast<float>(span)), Pack(kLeastShare)),
          &all_shares[group * kLanes]);
  }
  std::fill_n(shares, stretches, kLeastShare);
  for (size_t i = 0; i < used.size(); ++i) {
    shares[used[i]] = all_shares[i];
  }
  const float total = std::accumulate(shares, shares + stretches, 0.0F);

  for (size_t row = 0; row < span; ++row) {
    for (size_t k = row; k < span; ++k) {
      Packs sum{0.0F, 0.0F};
      for (size_t group = 0; group < groups; ++group) {
        sum = sum + grams[group * size + row * span + k];
      }
      Complex<float> mean = sum_of_lanes(sum) * (1 / total);
      if (k == row) {
        mean = {mean.re + problem.ridge, 0};
      }
      usual[size - 1 - (row * span + k)] = {mean.re, mean.im};
      usual[size - 1 - (k * span + row)] = {mean.re, -mean.im};
      for (size_t group = 0; group < groups; ++group) {
        Packs& entry = grams[group * size + row * span + k];
        entry =
            add_product(entry * (Pack(1 - problem.steadying) / load(&all_shares[group * kLanes])),
                        broadcast(mean), Pack(problem.steadying));
      }
    }
  }

  for (size_t group = 0; group < groups; ++group) {
    solve(&grams[group * size], &scores[group * 2 * span], span, problem.ridge * problem.steadying);
  }
  std::fill_n(taps, stretches * 2 * span, 0.0F);
  for (size_t i = 0; i < used.size(); ++i) {
    const Packs* pairs = &scores[i / kLanes * 2 * span];
    for (size_t tap = 0; tap < 2 * span; ++tap) {
      const size_t place = 2 * (span - 1 - tap / 2) + tap % 2;
      taps[used[i] * 2 * span + tap] = get_lane(pairs[place], i % kLanes) / all_shares[i];
    }
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(least_squares_snapshots);

void least_squares_snapshots(const SnapshotProblem& problem, std::complex<float>* taps,
                             float* shares, std::complex<float>* usual) {
  HWY_DYNAMIC_DISPATCH(least_squares_snapshots)(problem, taps, shares, usual);
}

}  // namespace turboeq
#endif
