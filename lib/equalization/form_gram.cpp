// SPDX-License-Identifier: GPL-3.0-or-later
// From samples and taps to G and z.
#include <algorithm>

#include "turboeq/equalization.hpp"
#include "turboeq/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "equalization/form_gram.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace {

/// sums += weight * values
HWY_INLINE void add_scaled(Sample* sums, Sample weight, const Sample* values, size_t count) {
  float* HWY_RESTRICT to = reinterpret_cast<float*>(sums);
  const float* HWY_RESTRICT from = reinterpret_cast<const float*>(values);
  const float re = weight.real(), im = weight.imag();
  for (size_t i = 0; i < 2 * count; i += 2) {
    to[i] += re * from[i] - im * from[i + 1];
    to[i + 1] += re * from[i + 1] + im * from[i];
  }
}

#if HWY_TARGET != HWY_SCALAR
/// The matched filter of a static channel, for as many symbols as fill whole Packs. Returns that
/// count.
size_t match_in_packs(const Sample* taps, size_t band, float precision, const Sample* samples,
                      size_t symbols, Sample* matched) {
  using namespace lanes;
  size_t k = 0;
  for (; k + kLanes / 2 <= symbols; k += kLanes / 2) {
    Pack by_re = 0.0F, by_im = 0.0F;
    for (size_t delay = 0; delay < band; ++delay) {
      const Pack seen = load(reinterpret_cast<const float*>(samples + k + delay));
      by_re = add_product(by_re, seen, taps[delay].real());
      by_im = add_product(by_im, seen, taps[delay].imag());
    }
    const Pack crossed = hn::Reverse2(Tag(), by_im.raw);
    const Pack sum = hn::OddEven((by_re - crossed).raw, (by_re + crossed).raw);
    store(sum * precision, reinterpret_cast<float*>(matched + k));
  }
  return k;
}
#endif

void form_frame(const SampleFrames& frames, size_t frame, Sample* gram, Sample* matched) {
  const size_t band = frames.band;
  const bool constant = frames.row_stride == 0;
  const Sample* taps = frames.taps + frame * frames.frame_stride;
  const Sample* samples = frames.samples + frame * (frames.symbols + band - 1);
  const float precision = 1.0F / frames.noise_variance[frame];
  for (size_t k = 0; k < (constant ? 1 : frames.symbols); ++k) {
    Sample* row = gram + k * band;
    std::fill_n(row, band, Sample());
    for (size_t delay = 0; delay < band; ++delay) {
      const Sample* from_own = taps + (k + delay) * frames.row_stride + delay;
      add_scaled(row, std::conj(*from_own) * precision, from_own, band - delay);
    }
  }
  size_t k = 0;
#if HWY_TARGET != HWY_SCALAR
  k = constant ? match_in_packs(taps, band, precision, samples, frames.symbols, matched) : 0;
#endif
  for (; k < frames.symbols; ++k) {
    Sample sum;
    for (size_t delay = 0; delay < band; ++delay) {
      sum += std::conj(taps[(k + delay) * frames.row_stride + delay]) * samples[k + delay];
    }
    matched[k] = sum * precision;
  }
}

void form_frames(const SampleFrames& frames, Sample* gram, Sample* matched) {
  const size_t rows = frames.row_stride == 0 ? 1 : frames.symbols;
  for (size_t frame = 0; frame < frames.frames; ++frame) {
    form_frame(frames, frame, gram + frame * rows * frames.band, matched + frame * frames.symbols);
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(form_frames);

void form_gram(const SampleFrames& frames, Sample* gram, Sample* matched) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(form_frames)(frames, gram, matched);
}

}  // namespace turboeq
#endif
