// SPDX-License-Identifier: GPL-3.0-or-later
// Gaussian pulses whose sum, with independent amplitudes, has a Gaussian Doppler spectrum.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace turboeq::pulse_basis {

constexpr double kPi = 3.14159265358979323846;
// Five knots for each 1 / spread keep the images of the Doppler spectrum 50 dB down,
// and eight pulses then reach out to where a pulse is 55 dB down.
constexpr double kKnotsPerSpread = 5;
constexpr std::size_t kPulses = 8;

using Heights = std::array<double, kPulses>;

/// The pulses that reach one time. Pulse k, from `first` on, has the slot k % kPulses.
struct Pulses {
  std::size_t first;
  Heights heights;
};

inline Pulses pulses_at(double time, double spread) {
  // Straight lines between this many points a knot are within 75 dB of a pulse.
  constexpr std::size_t kPoints = 32;
  static const std::vector<double> shape = [] {
    const double decay = kPi * kPi / (kKnotsPerSpread * kKnotsPerSpread);
    std::vector<double> values(kPulses * kPoints + 1);
    for (std::size_t n = 0; n < values.size(); ++n) {
      const double distance = static_cast<double>(n) / kPoints - 0.5 * kPulses;
      values[n] = std::pow(2 * decay / kPi, 0.25) * std::exp(-decay * distance * distance);
    }
    return values;
  }();
  const double points = time * spread * kKnotsPerSpread * kPoints;
  const auto point = static_cast<std::size_t>(points);
  const double fraction = points - static_cast<double>(point);
  Pulses pulses{point / kPoints, {}};
  for (std::size_t i = 0; i < kPulses; ++i) {
    const double* at = &shape[(kPulses - 1 - i) * kPoints + point % kPoints];
    pulses.heights[(pulses.first + i) % kPulses] = at[0] + fraction * (at[1] - at[0]);
  }
  return pulses;
}

/// A block's time, held between that of the block before and the end, whatever it is.
inline double next_time(double earlier, float time, std::size_t duration) {
  return time > earlier ? std::min<double>(time, static_cast<double>(duration)) : earlier;
}

/// Exact to 1e-14, since likelihoods of 1e9 are compared.
inline std::complex<double> phasor(double turns) {
  // The nearest of kPoints exact ones, turned on by a short series.
  constexpr std::int64_t kPoints = 256;
  static const std::vector<std::complex<double>> circle = [] {
    std::vector<std::complex<double>> points(kPoints);
    for (std::int64_t n = 0; n < kPoints; ++n) {
      points[n] = std::polar(1.0, 2 * kPi * static_cast<double>(n) / kPoints);
    }
    return points;
  }();
  const auto point = static_cast<std::int64_t>(turns * kPoints + std::copysign(0.5, turns));
  const double angle = 2 * kPi * (turns - static_cast<double>(point) / kPoints),
               square = angle * angle;
  const std::complex<double> rest(1 - square * (0.5 - square * (1.0 / 24)),
                                  angle * (1 - square * (1.0 / 6 - square * (1.0 / 120))));
  return circle[point & (kPoints - 1)] * rest;
}

}  // namespace turboeq::pulse_basis
