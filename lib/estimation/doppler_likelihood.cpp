// SPDX-License-Identifier: GPL-3.0-or-later
// The forward half of the gain smoother, for one gain. Its information matrix is real, and the same
// for every Doppler shift, so one factorization serves a whole grid of shifts, one a lane.
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "estimation/pulse_basis.hpp"
#include "turboeq/gain_smoother.hpp"
#include "turboeq/scratch.hpp"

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

constexpr hn::ScalableTag<double> kTag;
constexpr size_t kShifts = hn::MaxLanes(kTag);
using Vector = hn::Vec<hn::ScalableTag<double>>;
using Shifts = std::array<double, kShifts>;

HWY_INLINE Vector load(const Shifts& values) { return hn::LoadU(kTag, values.data()); }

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
  explicit Front(size_t shifts) : scores_(divide_up(shifts, kShifts)), shifts_(shifts) {
    for (size_t i = 0; i < kPulses; ++i) {
      information_[i][i] = 1;
    }
  }

  /// From one shift to the next, the score turns by `turn`.
  HWY_INLINE void add(const Heights& heights, double information, Complex score, Complex turn) {
    for (size_t i = 0; i < kPulses; ++i) {
      add_scaled(information_[i], information * heights[i], heights);
    }
    Shifts reals{}, imags{};
    Complex leap = 1;
    for (size_t lane = 0; lane < std::min(kShifts, shifts_); ++lane, leap *= turn) {
      reals[lane] = (score * leap).real();
      imags[lane] = (score * leap).imag();
    }
    Vector real = load(reals), imag = load(imags);
    const Vector cosine = hn::Set(kTag, leap.real()), sine = hn::Set(kTag, leap.imag());
    for (Scores& scores : scores_) {
      scores.add(real, imag, heights);
      const Vector turned = hn::NegMulAdd(imag, sine, hn::Mul(real, cosine));
      imag = hn::MulAdd(real, sine, hn::Mul(imag, cosine));
      real = turned;
    }
  }

  void eliminate_up_to(size_t pulse) {
    for (; eliminated_ < pulse; ++eliminated_) {
      eliminate(eliminated_ % kPulses);
    }
  }

  [[nodiscard]] double likelihood(size_t shift) const {
    return scores_[shift / kShifts].explained[shift % kShifts] - cost_;
  }

 private:
  struct alignas(sizeof(Shifts)) Scores {
    std::array<Shifts, kPulses> real{};
    std::array<Shifts, kPulses> imag{};
    Shifts explained{};

    HWY_INLINE void add(Vector real_factor, Vector imag_factor, const Heights& row) {
      for (size_t i = 0; i < kPulses; ++i) {
        const Vector height = hn::Set(kTag, row[i]);
        hn::StoreU(hn::MulAdd(real_factor, height, load(real[i])), kTag, real[i].data());
        hn::StoreU(hn::MulAdd(imag_factor, height, load(imag[i])), kTag, imag[i].data());
      }
    }
  };

  void eliminate(size_t slot) {
    const Heights row = information_[slot];
    const double pivot = std::max(row[slot], 1.0), inverse = 1 / pivot;
    cost_ += std::log(pivot);
    for (size_t i = 0; i < kPulses; ++i) {
      add_scaled(information_[i], -row[i] * inverse, row);
      information_[i][slot] = 0;
    }
    information_[slot] = {};
    information_[slot][slot] = 1;
    const Vector scale = hn::Set(kTag, -inverse);
    for (Scores& scores : scores_) {
      const Vector real = load(scores.real[slot]), imag = load(scores.imag[slot]);
      const Vector power = hn::MulAdd(real, real, hn::Mul(imag, imag));
      hn::StoreU(hn::NegMulAdd(power, scale, load(scores.explained)), kTag,
                 scores.explained.data());
      scores.add(hn::Mul(real, scale), hn::Mul(imag, scale), row);
      scores.real[slot] = scores.imag[slot] = {};
    }
  }

  alignas(sizeof(Heights)) std::array<Heights, kPulses> information_{};
  std::vector<Scores> scores_;
  size_t shifts_;
  size_t eliminated_ = 0;
  double cost_ = 0;
};

}  // namespace

void doppler_likelihoods(const GainEvidence& evidence, double spread, const ShiftGrid& shifts,
                         double* likelihoods) {
  Front front(shifts.count);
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
  for (size_t shift = 0; shift < shifts.count; ++shift) {
    likelihoods[shift] = front.likelihood(shift);
  }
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
