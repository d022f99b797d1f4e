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
HWY_INLINE void store(Vector vector, Shifts& values) { hn::StoreU(vector, kTag, values.data()); }

/// row += factor * other
HWY_INLINE void add_scaled(Heights& row, double factor, const Heights& other) {
  const hn::CappedTag<double, kPulses> tag;
  for (size_t k = 0; k < kPulses; k += hn::Lanes(tag)) {
    const auto sum =
        hn::MulAdd(hn::Set(tag, factor), hn::LoadU(tag, &other[k]), hn::LoadU(tag, &row[k]));
    hn::StoreU(sum, tag, &row[k]);
  }
}

/// One block's evidence, until the front takes it in.
struct alignas(sizeof(Heights)) Term {
  Heights heights;
  Shifts real;
  Shifts imag;
  double information;
  Complex leap;  ///< What turns the scores from one vector of shifts to the next.
};

class Front {
 public:
  explicit Front(size_t shifts) : scores_(divide_up(shifts, kShifts)), shifts_(shifts) {
    for (size_t i = 0; i < kPulses; ++i) {
      information_[i][i] = 1;
    }
  }

  /// From one shift to the next, the score turns by `turn`.
  HWY_INLINE void add(const Heights& heights, double information, Complex score, Complex turn) {
    Term& term = terms_[waiting_];
    term.heights = heights;
    term.information = information;
    term.real[0] = score.real();
    term.imag[0] = score.imag();
    for (size_t done = 1; done < std::min(kShifts, shifts_); done *= 2, turn *= turn) {
      for (size_t lane = 0; lane < done; ++lane) {
        term.real[done + lane] = term.real[lane] * turn.real() - term.imag[lane] * turn.imag();
        term.imag[done + lane] = term.real[lane] * turn.imag() + term.imag[lane] * turn.real();
      }
    }
    term.leap = turn;
    if (++waiting_ == terms_.size()) {
      take_in();
    }
  }

  void eliminate_up_to(size_t pulse) {
    for (; eliminated_ < pulse; ++eliminated_) {
      take_in();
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
  };

  /// Many terms at once, so that their sums stay in registers.
  HWY_INLINE void add_terms(std::array<Shifts, kPulses>& rows, Shifts Term::* part) const {
    Vector sums[kPulses];
    for (size_t i = 0; i < kPulses; ++i) {
      sums[i] = load(rows[i]);
    }
    for (size_t j = 0; j < waiting_; ++j) {
      const Vector factor = load(terms_[j].*part);
      for (size_t i = 0; i < kPulses; ++i) {
        sums[i] = hn::MulAdd(factor, hn::Set(kTag, terms_[j].heights[i]), sums[i]);
      }
    }
    for (size_t i = 0; i < kPulses; ++i) {
      store(sums[i], rows[i]);
    }
  }

  void take_in() {
    for (size_t j = 0; j < waiting_; ++j) {
      for (size_t i = 0; i < kPulses; ++i) {
        add_scaled(information_[i], terms_[j].information * terms_[j].heights[i],
                   terms_[j].heights);
      }
    }
    for (Scores& scores : scores_) {
      add_terms(scores.real, &Term::real);
      add_terms(scores.imag, &Term::imag);
      for (size_t j = 0; j < waiting_ && &scores != &scores_.back(); ++j) {
        Term& term = terms_[j];
        const Vector real = load(term.real), imag = load(term.imag);
        const Vector cosine = hn::Set(kTag, term.leap.real()),
                     sine = hn::Set(kTag, term.leap.imag());
        store(hn::NegMulAdd(imag, sine, hn::Mul(real, cosine)), term.real);
        store(hn::MulAdd(real, sine, hn::Mul(imag, cosine)), term.imag);
      }
    }
    waiting_ = 0;
  }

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
      store(hn::NegMulAdd(power, scale, load(scores.explained)), scores.explained);
      for (size_t i = 0; i < kPulses; ++i) {
        const Vector factor = hn::Set(kTag, -inverse * row[i]);
        store(hn::MulAdd(real, factor, load(scores.real[i])), scores.real[i]);
        store(hn::MulAdd(imag, factor, load(scores.imag[i])), scores.imag[i]);
      }
      scores.real[slot] = scores.imag[slot] = {};
    }
  }

  alignas(sizeof(Heights)) std::array<Heights, kPulses> information_{};
  std::array<Term, 16> terms_{};
  size_t waiting_ = 0;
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
