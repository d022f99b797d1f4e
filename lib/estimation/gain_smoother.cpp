// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/gain_smoother.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace turboeq {
namespace {

using std::size_t;
using Complex = GainSmoother::Complex;

constexpr double kPi = 3.14159265358979323846;
// Five knots for each 1 / spread keep the images of the Doppler spectrum 50 dB down,
// and eight pulses then reach out to where a pulse is 55 dB down.
constexpr double kKnotsPerSpread = 5;
constexpr size_t kPulses = 8;
constexpr double kPulseDecay = kPi * kPi / (kKnotsPerSpread * kKnotsPerSpread);
// Straight lines between this many points a knot stay 60 dB close to the sum of pulses.
constexpr double kPointsPerKnot = 12;

/// Gauss-Jordan elimination of a row-major [A | B], which leaves inverse(A) B in place of B.
void eliminate(std::vector<Complex>& system, size_t rows, size_t columns) {
  for (size_t i = 0; i < rows; ++i) {
    Complex* pivot_row = &system[i * columns];
    const Complex scale = std::conj(pivot_row[i]) / std::max(std::norm(pivot_row[i]), 1e-12);
    for (size_t c = i; c < columns; ++c) {
      pivot_row[c] *= scale;
    }
    for (size_t row = 0; row < rows; ++row) {
      const Complex factor = row == i ? 0.0 : system[row * columns + i];
      for (size_t c = i; c < columns; ++c) {
        system[row * columns + c] -= factor * pivot_row[c];
      }
    }
  }
}

}  // namespace

struct GainSmoother::Pulses {
  size_t first_unknown;
  std::array<double, kPulses> heights;
};

GainSmoother::GainSmoother(const GainEvidence& evidence, size_t duration, double spread)
    : components_(evidence.components),
      duration_(duration),
      knots_per_symbol_(kKnotsPerSpread * spread),
      width_(kPulses * components_),
      unknowns_(pulses_at(static_cast<double>(duration)).first_unknown + width_),
      band_(unknowns_ * width_),
      amplitudes_(unknowns_) {
  accumulate(evidence);
  factor_and_solve();
}

GainSmoother::Pulses GainSmoother::pulses_at(double time) const {
  static const double unit_power = std::pow(2 * kPulseDecay / kPi, 0.25);
  static const double ratio_step = std::exp(-2 * kPulseDecay);
  const double inside = time > 0 ? std::min(time, static_cast<double>(duration_)) : 0;
  const double knots = inside * knots_per_symbol_;
  const double distance = knots - std::floor(knots) + 0.5 * kPulses - 1;
  Pulses pulses{static_cast<size_t>(knots) * components_, {}};
  double height = unit_power * std::exp(-kPulseDecay * distance * distance);
  double ratio = std::exp(kPulseDecay * (2 * distance - 1));
  for (double& slot : pulses.heights) {
    slot = height;
    height *= ratio;
    ratio *= ratio_step;
  }
  return pulses;
}

Complex GainSmoother::gain_at(const Pulses& pulses, size_t component) const {
  Complex gain = 0;
  for (size_t i = 0; i < kPulses; ++i) {
    gain += pulses.heights[i] * amplitudes_[pulses.first_unknown + i * components_ + component];
  }
  return gain;
}

void GainSmoother::accumulate(const GainEvidence& evidence) {
  for (size_t i = 0; i < unknowns_; ++i) {
    band_[i * width_] = 1;
  }
  std::vector<Complex> column(width_);
  for (size_t j = 0; j < evidence.blocks; ++j) {
    const std::complex<float>* information = evidence.information + j * components_ * components_;
    if (information[0] == 0.0F) {
      continue;
    }
    const Pulses pulses = pulses_at(evidence.times[j]);
    for (size_t s = 0; s < components_; ++s) {
      for (size_t i = 0; i < kPulses; ++i) {
        for (size_t r = 0; r < components_; ++r) {
          column[i * components_ + r] =
              pulses.heights[i] * Complex(information[r * components_ + s]);
        }
      }
      for (size_t i = 0; i < kPulses; ++i) {
        const size_t offset = i * components_ + s;
        Complex* entries = &band_[(pulses.first_unknown + offset) * width_];
        for (size_t d = 0; offset + d < width_; ++d) {
          entries[d] += pulses.heights[i] * column[offset + d];
        }
        amplitudes_[pulses.first_unknown + offset] +=
            pulses.heights[i] * Complex(evidence.scores[j * components_ + s]);
      }
    }
  }
}

// L D L^H, with D kept on the diagonal.
void GainSmoother::factor_and_solve() {
  for (size_t i = 0; i < unknowns_; ++i) {
    Complex* column = &band_[i * width_];
    const size_t reach = std::min(width_, unknowns_ - i);
    // The prior alone makes a pivot 1: less is rounding.
    const double pivot = std::max(column[0].real(), 1.0);
    column[0] = pivot;
    for (size_t d = 1; d < reach; ++d) {
      const Complex factor = std::conj(column[d]) / pivot;
      Complex* later = &band_[(i + d) * width_];
      for (size_t e = d; e < reach; ++e) {
        later[e - d] -= column[e] * factor;
      }
      column[d] /= pivot;
      amplitudes_[i + d] -= column[d] * amplitudes_[i];
    }
    log_evidence_ += std::norm(amplitudes_[i]) / pivot - std::log(pivot);
    amplitudes_[i] /= pivot;
  }
  for (size_t i = unknowns_; i-- > 0;) {
    for (size_t d = 1; d < std::min(width_, unknowns_ - i); ++d) {
      amplitudes_[i] -= std::conj(band_[i * width_ + d]) * amplitudes_[i + d];
    }
  }
}

// Takahashi's recursion: the band of the inverse needs nothing from outside the band.
std::vector<Complex> GainSmoother::inverse_band() const {
  std::vector<Complex> inverse(band_.size());
  for (size_t i = unknowns_; i-- > 0;) {
    const Complex* column = &band_[i * width_];
    Complex* result = &inverse[i * width_];
    const size_t reach = std::min(width_, unknowns_ - i);
    result[0] = 1 / column[0].real();
    for (size_t d = 1; d < reach; ++d) {
      const Complex* later = &inverse[(i + d) * width_];
      Complex sum = later[0] * column[d];
      for (size_t e = d + 1; e < reach; ++e) {
        sum += std::conj(later[e - d]) * column[e];
        result[e] -= later[e - d] * column[d];
      }
      result[d] -= sum;
      result[0] -= (std::conj(column[d]) * result[d]).real();
    }
  }
  return inverse;
}

void GainSmoother::mean(std::complex<float>* gains) const {
  const auto step =
      static_cast<size_t>(std::clamp(1 / (kPointsPerKnot * knots_per_symbol_), 1.0, 256.0));
  Pulses from = pulses_at(0);
  for (size_t first = 0; first < duration_; first += step) {
    const auto count = static_cast<int>(std::min(step, duration_ - first));
    const Pulses to = pulses_at(static_cast<double>(first + count));
    for (size_t r = 0; r < components_; ++r) {
      const std::complex<float> start(gain_at(from, r));
      const auto slope = (std::complex<float>(gain_at(to, r)) - start) / static_cast<float>(count);
      for (int n = 0; n < count; ++n) {
        gains[r * duration_ + first + n] = start + slope * static_cast<float>(n);
      }
    }
    from = to;
  }
}

void GainSmoother::leave_out(const GainEvidence& evidence, std::complex<float>* shifts,
                             float* variances, float* left_out_variances) const {
  const std::vector<Complex> inverse = inverse_band();
  const size_t size = components_;
  std::vector<Complex> lower(size * size), surprise(size), system(2 * size * size);
  for (size_t j = 0; j < evidence.blocks; ++j) {
    const std::complex<float>* information = evidence.information + j * size * size;
    const Pulses pulses = pulses_at(evidence.times[j]);

    // The covariance of the gains is lower + lower^H.
    std::fill(lower.begin(), lower.end(), 0.0);
    for (size_t i = 0; i < kPulses; ++i) {
      for (size_t s = 0; s < size; ++s) {
        const Complex* column = &inverse[(pulses.first_unknown + i * size + s) * width_];
        lower[s * size + s] -= 0.5 * pulses.heights[i] * pulses.heights[i] * column[0];
        for (size_t later = i; later < kPulses; ++later) {
          const double height = pulses.heights[i] * pulses.heights[later];
          for (size_t r = later == i ? s : 0; r < size; ++r) {
            lower[s * size + r] += height * column[(later - i) * size + r - s];
          }
        }
      }
    }
    const auto covariance = [&](size_t r, size_t s) {
      return lower[s * size + r] + std::conj(lower[r * size + s]);
    };

    // Without the block, the covariance C becomes inverse(1 - C information) C.
    std::copy_n(evidence.scores + j * size, size, surprise.begin());
    for (size_t s = 0; s < size; ++s) {
      const Complex gain = gain_at(pulses, s);
      for (size_t r = 0; r < size; ++r) {
        surprise[r] -= Complex(information[r * size + s]) * gain;
        Complex entry = r == s ? 1 : 0;
        for (size_t t = 0; t < size; ++t) {
          entry -= covariance(r, t) * Complex(information[t * size + s]);
        }
        system[2 * r * size + s] = entry;
        system[(2 * r + 1) * size + s] = covariance(r, s);
      }
    }
    eliminate(system, size, 2 * size);
    for (size_t r = 0; r < size; ++r) {
      const Complex* left_out = &system[(2 * r + 1) * size];
      Complex shift = 0;
      for (size_t s = 0; s < size; ++s) {
        shift -= left_out[s] * surprise[s];
      }
      shifts[j * size + r] = std::complex<float>(shift);
      variances[j * size + r] = static_cast<float>(std::clamp(covariance(r, r).real(), 0.0, 1.0));
      left_out_variances[j * size + r] =
          static_cast<float>(std::clamp(left_out[r].real(), 0.0, 1.0));
    }
  }
}

}  // namespace turboeq
