// SPDX-License-Identifier: GPL-3.0-or-later
// The sliding-window equalizer, with one frame in each lane.
#include "turboeq/equalization.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "equalization/window.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "equalization/window_filter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {
namespace {

struct Job {
  const SampleFrames& frames;
  const Window& window;
  const Constellation& constellation;
  const SweepOptions& options;
  const SymbolArrays& arrays;
};

template <typename T, bool kReal>
void sweep_frames(const Job& job, const LaneSpans& spans,
                  const Observations<T, kReal>& observations, Solver<T, kReal>&& solver) {
  WindowFilter<T, kReal> filter(observations, job.window, solver, job.constellation.energy);
  Sweeper<T>(spans, job.constellation, job.options, job.arrays).run(filter);
}

template <typename T, bool kReal>
void equalize_frames(const Job& job, size_t first, size_t count) {
  LaneSpans spans;
  for (size_t lane = 0; lane < count; ++lane) {
    spans.offset[lane] = (first + lane) * job.frames.symbols;
    spans.symbols[lane] = job.frames.symbols;
  }
  const Observations<T, kReal> observations(job.frames, first, count, job.constellation.energy);
  const size_t parts = observations.rows_per_sample();
  const size_t size = parts * (job.window.before + 1 + job.window.after);
  if (job.window.solver == WindowSolver::kInverse) {
    sweep_frames(job, spans, observations, InverseSolver<T, kReal>(size));
  } else {
    // The covariance is banded like the channel, and so is its Cholesky factor.
    const bool dense = job.window.solver == WindowSolver::kDenseCholesky;
    const size_t band = dense ? size : parts * job.frames.band - 1;
    sweep_frames(job, spans, observations, CholeskySolver<T, kReal>(size, band));
  }
}

void slide_over_frames(const SampleFrames& frames, const Window& window,
                       const Constellation& constellation, const SweepOptions& options,
                       const SymbolArrays& arrays) {
  const Job job = {frames, window, constellation, options, arrays};
  const size_t packs_a_symbol = 2 * frames.row_stride + constellation.bits + 16;
  const bool fits = frames.symbols * packs_a_symbol * sizeof(Pack) <= kLargestGroupBytes;
  for (size_t first = 0; first < frames.frames;) {
    const size_t count = fits ? std::min(kLanes, frames.frames - first) : 1;
    if (count > 1) {
      (constellation.real ? equalize_frames<Pack, true> : equalize_frames<Pack, false>)(job, first,
                                                                                        count);
    } else {
      (constellation.real ? equalize_frames<float, true>
                          : equalize_frames<float, false>)(job, first, count);
    }
    first += count;
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE::lanes

namespace turboeq::HWY_NAMESPACE {
using lanes::slide_over_frames;
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(slide_over_frames);

void equalize_window(const SampleFrames& frames, const Window& window,
                     const Constellation& constellation, const SweepOptions& options,
                     const SymbolArrays& arrays) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(slide_over_frames)(frames, window, constellation, options, arrays);
}

}  // namespace turboeq
#endif
