// SPDX-License-Identifier: GPL-3.0-or-later
// A frontal L D L^H solver. The front holds the kPulses amplitudes of each gain that reach the
// present time. An amplitude that time has passed is eliminated, and the next takes its slot.
#include "turboeq/gain_smoother.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "estimation/pulse_basis.hpp"
#include "estimation/small_systems.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/gain_smoother.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// The loops over pulses have a fixed length, and the compiler vectorizes them for each target.
HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

using namespace pulse_basis;
using std::size_t;
using Complex = std::complex<double>;

// Straight lines between this many points a knot stay 60 dB close to the sum of pulses.
constexpr double kPointsPerKnot = 12;
constexpr size_t kMaxLine = 256;

/// The leave-one-out posterior of a block's gains, from their mean and covariance C with it.
class LeaveOneOut {
 public:
  explicit LeaveOneOut(size_t size) : size_(size), surprise_(size), system_(2 * size * size) {}

  void apply(const GainEvidence& evidence, size_t block, const Complex* mean,
             const Complex* covariance, const GainPosterior& posterior) {
    with_size(size_, [&](auto size)
                         HWY_ATTR { apply(size, evidence, block, mean, covariance, posterior); });
  }

 private:
  template <typename Count>
  HWY_INLINE void apply(Count size, const GainEvidence& evidence, size_t block, const Complex* mean,
                        const Complex* covariance, const GainPosterior& posterior) {
    const std::complex<float>* information = evidence.information + block * size * size;
    // Without the block, C becomes inverse(1 - C information) C.
    for (size_t r = 0; r < size; ++r) {
      surprise_[r] = evidence.scores[block * size + r];
      for (size_t s = 0; s < size; ++s) {
        surprise_[r] -= Complex(information[r * size + s]) * mean[s];
        Complex entry = r == s ? 1 : 0;
        for (size_t t = 0; t < size; ++t) {
          entry -= covariance[r * size + t] * Complex(information[t * size + s]);
        }
        system_[2 * r * size + s] = entry;
        system_[(2 * r + 1) * size + s] = covariance[r * size + s];
      }
    }
    gauss_jordan(system_.data(), size, 2 * size);
    for (size_t r = 0; r < size; ++r) {
      const Complex* left_out = &system_[(2 * r + 1) * size];
      Complex shift = 0;
      for (size_t s = 0; s < size; ++s) {
        shift -= left_out[s] * surprise_[s];
      }
      posterior.left_out_shifts[block * size + r] = std::complex<float>(shift);
      posterior.variances[block * size + r] = as_variance(covariance[r * size + r]);
      posterior.left_out_variances[block * size + r] = as_variance(left_out[r]);
    }
  }

  static float as_variance(Complex value) {
    return static_cast<float>(std::clamp(value.real(), 0.0, 1.0));
  }

  size_t size_;
  std::vector<Complex> surprise_;
  std::vector<Complex> system_;
};

class GainSmoother {
 public:
  GainSmoother(const GainEvidence& evidence, const double* shifts, const double* spreads)
      : evidence_(evidence),
        shifts_(shifts),
        spreads_(spreads),
        size_(evidence.components),
        width_(kPulses * size_),
        front_(width_ * width_),
        vector_(width_),
        pulses_(size_),
        carriers_(size_),
        amplitudes_(size_),
        times_(evidence.blocks),
        steps_before_(evidence.blocks) {}

  /// The front holds the information matrix and the scores.
  void forward() {
    for (size_t i = 0; i < width_; ++i) {
      front_[i * width_ + i] = 1;
    }
    double time = 0;
    for (size_t j = 0; j < evidence_.blocks; ++j) {
      times_[j] = time = next_time(time, evidence_.times[j], evidence_.duration);
      move_to(time);
      eliminate_passed(0);
      steps_before_[j] = steps_.size();
      accumulate(j);
    }
    move_to(static_cast<double>(evidence_.duration));
    eliminate_passed(kPulses);
  }

  /// The front holds the covariance, by Takahashi's recursion, and the mean.
  void backward(const GainPosterior& posterior) {
    std::fill(front_.begin(), front_.end(), 0.0);
    LeaveOneOut leave_one_out(size_);
    std::vector<Complex> mean(size_), covariance(size_ * size_);
    size_t step = steps_.size();
    for (size_t j = evidence_.blocks; j-- > 0;) {
      while (step > steps_before_[j]) {
        restore(--step);
      }
      move_to(times_[j]);
      moments(mean.data(), covariance.data());
      leave_one_out.apply(evidence_, j, mean.data(), covariance.data(), posterior);
    }
    while (step > 0) {
      restore(--step);
    }
    for (size_t r = 0; r < size_; ++r) {
      draw(r, posterior.gains + r * evidence_.duration);
    }
  }

 private:
  struct Step {
    size_t component;
    size_t pulse;
    double pivot;

    [[nodiscard]] size_t slot() const { return component * kPulses + pulse % kPulses; }
  };

  void move_to(double time) {
    for (size_t r = 0; r < size_; ++r) {
      pulses_[r] = pulses_at(time, spreads_[r]);
      carriers_[r] = phasor(shifts_[r] * time);
    }
  }

  void eliminate_passed(size_t ahead) {
    for (size_t r = 0; r < size_; ++r) {
      while (amplitudes_[r].size() < pulses_[r].first + ahead) {
        eliminate({r, amplitudes_[r].size(), 1});
      }
    }
  }

  void accumulate(size_t block) {
    const std::complex<float>* information = evidence_.information + block * size_ * size_;
    if (information[0] == 0.0F) {
      return;
    }
    for (size_t r = 0; r < size_; ++r) {
      const Complex back = std::conj(carriers_[r]);
      for (size_t s = 0; s < size_; ++s) {
        const Complex entry = back * Complex(information[r * size_ + s]) * carriers_[s];
        std::array<Complex, kPulses> row;
        for (size_t k = 0; k < kPulses; ++k) {
          row[k] = entry * pulses_[s].heights[k];
        }
        for (size_t i = 0; i < kPulses; ++i) {
          const double height = pulses_[r].heights[i];
          Complex* entries = &front_[(r * kPulses + i) * width_ + s * kPulses];
          for (size_t k = 0; k < kPulses; ++k) {
            entries[k] += height * row[k];
          }
        }
      }
      const Complex score = back * Complex(evidence_.scores[block * size_ + r]);
      for (size_t i = 0; i < kPulses; ++i) {
        vector_[r * kPulses + i] += pulses_[r].heights[i] * score;
      }
    }
  }

  void eliminate(Step step) {
    const size_t slot = step.slot();
    Complex* row = &front_[slot * width_];
    // The prior alone makes a pivot 1: less is rounding.
    step.pivot = std::max(row[slot].real(), 1.0);
    row[slot] = 0;
    const Complex amplitude = vector_[slot] / step.pivot;
    for (size_t k = 0; k < width_; ++k) {
      factors_.push_back(row[k] / step.pivot);
    }
    const Complex* factors = &factors_[steps_.size() * width_];
    for (size_t i = 0; i < width_; ++i) {
      const Complex left = std::conj(row[i]);
      Complex* entries = &front_[i * width_];
      for (size_t k = 0; k < width_; ++k) {
        entries[k] -= left * factors[k];
      }
      entries[slot] = 0;
      vector_[i] -= left * amplitude;
    }
    std::fill_n(row, width_, 0.0);
    row[slot] = 1;
    vector_[slot] = 0;
    amplitudes_[step.component].push_back(amplitude);
    steps_.push_back(step);
  }

  void restore(size_t index) {
    const Step& step = steps_[index];
    const size_t slot = step.slot();
    const Complex* factors = &factors_[index * width_];
    Complex& amplitude = amplitudes_[step.component][step.pulse];
    Complex* row = &front_[slot * width_];
    std::fill_n(row, width_, 0.0);
    for (size_t i = 0; i < width_; ++i) {
      const Complex factor = factors[i];
      const Complex* entries = &front_[i * width_];
      for (size_t k = 0; i != slot && k < width_; ++k) {
        row[k] -= factor * entries[k];
      }
      amplitude -= factor * vector_[i];
    }
    double variance = 1 / step.pivot;
    for (size_t k = 0; k < width_; ++k) {
      variance -= (row[k] * std::conj(factors[k])).real();
      front_[k * width_ + slot] = std::conj(row[k]);
    }
    row[slot] = variance;
    vector_[slot] = amplitude;
  }

  void moments(Complex* mean, Complex* covariance) const {
    for (size_t r = 0; r < size_; ++r) {
      mean[r] = carriers_[r] * weighted(pulses_[r].heights, &vector_[r * kPulses]);
      for (size_t s = 0; s <= r; ++s) {
        std::array<Complex, kPulses> sums{};
        for (size_t i = 0; i < kPulses; ++i) {
          const Complex* entries = &front_[(r * kPulses + i) * width_ + s * kPulses];
          for (size_t k = 0; k < kPulses; ++k) {
            sums[k] += pulses_[r].heights[i] * entries[k];
          }
        }
        const Complex entry = weighted(pulses_[s].heights, sums.data());
        covariance[r * size_ + s] = carriers_[r] * entry * std::conj(carriers_[s]);
        covariance[s * size_ + r] = std::conj(covariance[r * size_ + s]);
      }
    }
  }

  static Complex weighted(const Heights& heights, const Complex* values) {
    Complex sum = 0;
    for (size_t i = 0; i < kPulses; ++i) {
      sum += heights[i] * values[i];
    }
    return sum;
  }

  /// A gain without its carrier.
  [[nodiscard]] Complex envelope(size_t r, size_t time) const {
    const Pulses pulses = pulses_at(static_cast<double>(time), spreads_[r]);
    Complex sum = 0;
    for (size_t k = pulses.first; k < pulses.first + kPulses; ++k) {
      sum += pulses.heights[k % kPulses] * amplitudes_[r][k];
    }
    return sum;
  }

  void draw(size_t r, std::complex<float>* gains) const {
    const double longest = 1 / (kPointsPerKnot * kKnotsPerSpread * spreads_[r]);
    const auto line = static_cast<size_t>(std::clamp<double>(longest, 1, kMaxLine));
    std::vector<std::complex<float>> turns(line), ramp(line);
    for (size_t n = 0; n < line; ++n) {
      turns[n] = std::complex<float>(phasor(shifts_[r] * static_cast<double>(n)));
      ramp[n] = turns[n] * static_cast<float>(n);
    }
    Complex from = envelope(r, 0);
    for (size_t first = 0; first < evidence_.duration; first += line) {
      const size_t count = std::min(line, evidence_.duration - first);
      const Complex to = envelope(r, first + count);
      const Complex carrier = phasor(shifts_[r] * static_cast<double>(first));
      const std::complex<float> start(carrier * from);
      const std::complex<float> slope(carrier * (to - from) / static_cast<double>(count));
      for (size_t n = 0; n < count; ++n) {
        gains[first + n] = start * turns[n] + slope * ramp[n];
      }
      from = to;
    }
  }

  GainEvidence evidence_;
  const double* shifts_;
  const double* spreads_;
  size_t size_;
  size_t width_;
  std::vector<Complex> front_;
  std::vector<Complex> vector_;
  std::vector<Pulses> pulses_;
  std::vector<Complex> carriers_;
  std::vector<std::vector<Complex>> amplitudes_;
  std::vector<Step> steps_;
  std::vector<Complex> factors_;  ///< A row of L^H for each step.
  std::vector<double> times_;
  std::vector<size_t> steps_before_;
};

}  // namespace

void smooth_gains(const GainEvidence& evidence, const double* shifts, const double* spreads,
                  const GainPosterior& posterior) {
  GainSmoother smoother(evidence, shifts, spreads);
  smoother.forward();
  smoother.backward(posterior);
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(smooth_gains);

void smooth_gains(const GainEvidence& evidence, const double* shifts, const double* spreads,
                  const GainPosterior& posterior) {
  HWY_DYNAMIC_DISPATCH(smooth_gains)(evidence, shifts, spreads, posterior);
}

}  // namespace turboeq
#endif
