// SPDX-License-Identifier: GPL-3.0-or-later
// Soft-input soft-output equalizers. docs/theory.md has the mathematics.
#pragma once

#include <cstddef>
#include <cstdint>

#include "turboeq/modulation.hpp"

namespace turboeq {

/// What stands for a symbol once the sweep has passed it.
enum class Feedback : uint8_t { kNone, kEp, kApp, kPerfectApp, kHybridApp, kHard };

struct SweepOptions {
  Feedback feedback = Feedback::kEp;
  size_t self_iterations = 0;
  /// The weight of the old message.
  float damping = 0;
  /// Damps mean and variance, instead of precision and precision times mean.
  bool damp_moments = false;
  bool bidirectional = false;
};

/// How a sliding window gets its filter. The first is the one to use; the others are baselines.
enum class WindowSolver : uint8_t { kCholesky, kDenseCholesky, kInverse, kFresh };

/// The filter of symbol k sees the samples from k - before to k + after.
struct Window {
  size_t before;
  size_t after;
  WindowSolver solver = WindowSolver::kCholesky;
};

/// Frames given as G = H^H H / sigma^2 and z = H^H y / sigma^2.
struct GramFrames {
  size_t frames;
  size_t symbols;
  size_t band;
  /// G[k, k - l] of frame f is at gram[f * frame_stride + k * row_stride + l]. A stride may be 0.
  const Sample* gram;
  size_t frame_stride;
  size_t row_stride;
  /// frames x symbols
  const Sample* matched;
};

/// Frames given as y[n] = sum over l of taps[n, l] x[n - l], plus noise.
struct SampleFrames {
  size_t frames;
  size_t symbols;
  size_t band;
  /// Tap l of sample n of frame f is at taps[f * frame_stride + n * row_stride + l].
  const Sample* taps;
  size_t frame_stride;
  size_t row_stride;
  /// frames x (symbols + band - 1)
  const Sample* samples;
  /// One for each frame.
  const float* noise_variance;
};

/// The symbols' values, NaN for data. The first frame says which are data; `values` may be null.
struct KnownSymbols {
  const Sample* values = nullptr;
  size_t frame_stride = 0;
};

/// The inputs and results of data symbols, each frames x data symbols (x bits).
struct SymbolArrays {
  /// May be null.
  const float* priors;
  Sample* mean;
  float* variance;
  /// Null if they are not wanted; equalize_map needs them.
  float* llrs;
  /// Null, or for Feedback::kHybridApp the variance without the decision error.
  float* bare_variance;
};

/// Equalizes with the whole block as window, in O(band^2) a symbol.
void equalize_block(const GramFrames& frames, const KnownSymbols& known,
                    const Constellation& constellation, const SweepOptions& options,
                    const SymbolArrays& arrays);

void equalize_window(const SampleFrames& frames, const Window& window,
                     const Constellation& constellation, const SweepOptions& options,
                     const SymbolArrays& arrays);

/// The most branches that a section of the channel's trellis may have: points^band.
constexpr size_t kMaxTrellisBranches = size_t{1} << 20;

/// BCJR on the channel's trellis. Only the LLRs are exact; mean and variance are those of each
/// symbol's extrinsic distribution. Throws std::invalid_argument if the trellis is too large.
void equalize_map(const GramFrames& frames, const KnownSymbols& known,
                  const Constellation& constellation, const SymbolArrays& arrays);

/// Writes `matched` (frames x symbols) and `gram`. That has one row a frame if the taps' row stride
/// is 0, else one a symbol.
void form_gram(const SampleFrames& frames, Sample* gram, Sample* matched);

}  // namespace turboeq
