// SPDX-License-Identifier: GPL-3.0-or-later
// The forward half of the gain smoother, for one gain. Its information matrix is real, and the same
// for every Doppler shift, so one factorization serves a whole grid of shifts.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "estimation/pulse_basis.hpp"
#include "turboeq/gain_smoother.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/doppler_likelihood.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using namespace pulse_basis;
using std::size_t;
using Complex = std::complex<double>;

/// row += factor * other
HWY_INLINE void add_scaled(Heights& row, double factor, const Heights& other) {
  const hn::CappedTag<double, kPulses> tag;
  for (size_t k = 0; k < kPulses; k += hn::Lanes(tag)) {
    const auto sum =
        hn::MulAdd(hn::Set(tag, factor), hn::LoadU(tag, &other[k]), hn::LoadU(tag, &row[k]));
    hn::StoreU(sum, tag, &row[k]);
  }
}

class Front {
 public:
  Front(size_t shifts, double* likelihoods) : scores_(shifts), likelihoods_(likelihoods) {
    std::fill_n(likelihoods, shifts, 0.0);
    for (size_t i = 0; i < kPulses; ++i) {
      information_[i][i] = 1;
    }
  }

  /// From one shift to the next, the score turns by `turn`.
  void add(const Heights heights, double information, Complex score, Complex turn) {
    for (size_t i = 0; i < kPulses; ++i) {
      add_scaled(information_[i], information * heights[i], heights);
    }
    // A recurrence of second order takes one product a shift, where the first order takes four.
    const double twice = 2 * turn.real();
    Complex before = score * std::conj(turn);
    for (Scores& scores : scores_) {
      scores.add(score, heights);
      before = std::exchange(score, twice * score - before);
    }
  }

  void eliminate_up_to(size_t pulse) {
    for (; eliminated_ < pulse; ++eliminated_) {
      eliminate(eliminated_ % kPulses);
    }
  }

 private:
  struct alignas(sizeof(Heights)) Scores {
    Heights real{};
    Heights imag{};

    HWY_INLINE void add(Complex factor, const Heights& row) {
      add_scaled(real, factor.real(), row);
      add_scaled(imag, factor.imag(), row);
    }
  };

  void eliminate(size_t slot) {
    const Heights row = information_[slot];
    const double pivot = std::max(row[slot], 1.0), inverse = 1 / pivot, cost = std::log(pivot);
    for (size_t i = 0; i < kPulses; ++i) {
      add_scaled(information_[i], -row[i] * inverse, row);
      information_[i][slot] = 0;
    }
    information_[slot] = {};
    information_[slot][slot] = 1;
    for (size_t shift = 0; shift < scores_.size(); ++shift) {
      Scores& scores = scores_[shift];
      const Complex score(scores.real[slot], scores.imag[slot]);
      likelihoods_[shift] += std::norm(score) * inverse - cost;
      scores.add(-inverse * score, row);
      scores.real[slot] = scores.imag[slot] = 0;
    }
  }

  alignas(sizeof(Heights)) std::array<Heights, kPulses> information_{};
  std::vector<Scores> scores_;
  double* likelihoods_;
  size_t eliminated_ = 0;
};

}  // namespace

void doppler_likelihoods(const GainEvidence& evidence, double spread, const ShiftGrid& shifts,
                         double* likelihoods) {
  Front front(shifts.count, likelihoods);
  double time = 0;
  for (size_t j = 0; j < evidence.blocks; ++j) {
    if (evidence.information[j] == 0.0F) {
      continue;
    }
    time = next_time(time, evidence.times[j], evidence.duration);
    const Pulses pulses = pulses_at(time, spread);
    front.eliminate_up_to(pulses.first);
    front.add(pulses.heights, evidence.information[j].real(),
              Complex(evidence.scores[j]) * phasor(-shifts.first * time),
              phasor(-shifts.step * time));
  }
  front.eliminate_up_to(pulses_at(time, spread).first + kPulses);
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(doppler_likelihoods);

void doppler_likelihoods(const GainEvidence& evidence, double spread, const ShiftGrid& shifts,
                         double* likelihoods) {
  HWY_DYNAMIC_DISPATCH(doppler_likelihoods)(evidence, spread, shifts, likelihoods);
}

}  // namespace turboeq
#endif
