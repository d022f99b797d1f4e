// SPDX-License-Identifier: GPL-3.0-or-later
// Filtering at arbitrary positions, and mixing. Each output depends on its own inputs alone, not on
// its place in the call, so a stream gives the same bits however it is cut.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace turboeq {

/// A filter's length is a multiple of this.
constexpr size_t kFilterTapMultiple = 16;

/// An impulse response as phases + 1 rows of taps. For the position n + row / phases, tap t
/// multiplies sample n + 1 - taps / 2 + t. Between rows the response is linear.
struct FilterTable {
  const float* rows;
  size_t phases;
  size_t taps;
};

/// A stretch of a stream, whose first sample has the index `origin`.
struct Stretch {
  const std::complex<float>* samples;
  size_t size;
  int64_t origin;
};

/// Samples outside a stretch count as zero, and so do those that are not below this.
constexpr float kLargestSample = 1e30F;

/// Evaluates the filtered stream at each position. A position that is not finite gives zero.
void filter_at(const Stretch& stretch, const FilterTable& table, const double* positions,
               size_t count, std::complex<float>* out);

/// A change of rate by up / down. It has `up` rows of taps, laid out as those of a FilterTable.
struct Polyphase {
  const float* rows;
  size_t up;
  size_t down;
  size_t taps;
};

/// As filter_at, for the positions (phase + n * down) / up, and several times as fast.
void filter_polyphase(const Stretch& stretch, const Polyphase& filter, size_t phase, size_t count,
                      std::complex<float>* out);

/// `count` positions from `first` on, whose step is within kLargestStretch of one sample.
struct Course {
  double first;
  double step;
  size_t count;
};
constexpr double kLargestStretch = 0.05;
/// A stretch must reach this far beyond the filter at either end of a course.
constexpr size_t kCourseMargin = 2;
constexpr size_t kPhaseStep = 64;

/// Turns the stretch back by a carrier's phase, and filters it along a course. `turns` has that
/// phase at every kPhaseStep samples, up to the first beyond the stretch. At 3000 ppm from a step
/// of one, the error is 60 dB down.
void follow(const Stretch& stretch, const double* turns, const FilterTable& table,
            const Course& course, std::complex<float>* out);

/// out = samples * gains.
void multiply(const std::complex<float>* samples, const std::complex<float>* gains, size_t count,
              std::complex<float>* out);

/// out = samples * gain * exp(2 pi j step n), where n is each sample's index in its stream.
void mix(const Stretch& stretch, double step, float gain, std::complex<float>* out);

/// out = samples * exp(2 pi j turns).
void rotate(const std::complex<float>* samples, const double* turns, size_t count,
            std::complex<float>* out);

}  // namespace turboeq
