// SPDX-License-Identifier: GPL-3.0-or-later
// The samples and taps of a group of frames, as the sliding window reads them.
#if defined(TURBOEQ_EQUALIZATION_OBSERVATIONS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_OBSERVATIONS
#undef TURBOEQ_EQUALIZATION_OBSERVATIONS
#else
#define TURBOEQ_EQUALIZATION_OBSERVATIONS
#endif

#include "equalization/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Above this signal-to-noise ratio the window's covariance is too ill-conditioned for a float.
constexpr float kHighestWindowSnr = 1e5F;

/// The equations `value = sum over l of tap(l) x[n - l] + noise of variance 1`. A sample gives one
/// row of them, or two if the symbols are real and the taps are not.
template <typename T, bool kReal>
class Observations {
 public:
  using S = Number<T, kReal>;

  Observations(const SampleFrames& frames, size_t first, size_t count, float energy)
      : symbols_(frames.symbols),
        band_(frames.band),
        samples_(symbols_ + band_ - 1),
        stride_(frames.row_stride),
        tap_count_(stride_ == 0 ? band_ : samples_ * band_),
        taps_(tap_count_),
        values_(samples_) {
    Sources taps, values, noise;
    for (size_t lane = 0; lane < count; ++lane) {
      taps[lane] = source(frames.taps + (first + lane) * frames.frame_stride, tap_count_);
      values[lane] = source(frames.samples + (first + lane) * samples_, samples_);
      noise[lane] = source(frames.noise_variance + first + lane, 1);
    }
    T noise_variance;
    to_lanes<T>(taps, taps_.data(), tap_count_);
    to_lanes<T>(values, values_.data(), samples_);
    to_lanes<T>(noise, &noise_variance, 1);
    whiten(noise_variance, energy);
  }

  size_t symbols() const { return symbols_; }
  size_t band() const { return band_; }
  size_t rows_per_sample() const { return rows_per_sample_; }
  /// The largest sum of |tap|^2 in a sample.
  T strength() const { return strength_; }

  /// Writes a row's taps and returns its value. Both are zero past the frame's end.
  HWY_INLINE S row(bool reversed, size_t sample, size_t part, S* taps) const {
    const bool inside = sample < samples_;
    const size_t n = reversed ? samples_ - 1 - sample : sample;
    const Complex<T> nothing = {0.0F, 0.0F};
    for (size_t l = 0; l < band_; ++l) {
      taps[l] = pick(inside ? taps_[n * stride_ + (reversed ? band_ - 1 - l : l)] : nothing, part);
    }
    return pick(inside ? values_[n] : nothing, part);
  }

 private:
  HWY_INLINE S pick(Complex<T> number, size_t part) const {
    return narrow<kReal>(Complex<T>{part == 0 ? number.re : number.im, number.im}) * scale_;
  }

  void whiten(T noise_variance, float energy) {
    T strongest = 0.0F, imaginary = 0.0F;
    for (size_t first = 0; first < tap_count_; first += band_) {
      T sum = 0.0F;
      for (size_t i = first; i < first + band_; ++i) {
        sum = sum + norm(taps_[i]);
        imaginary = max(imaginary, abs(taps_[i].im));
      }
      strongest = max(strongest, sum);
    }
    rows_per_sample_ = kReal && !all(imaginary == 0.0F) ? 2 : 1;
    const T least = max(strongest * (energy / kHighestWindowSnr), T(1e-30F));
    const T precision = (kReal ? 2.0F : 1.0F) / max(noise_variance, least);
    scale_ = sqrt(precision);
    strength_ = strongest * precision;
  }

  const size_t symbols_, band_, samples_, stride_, tap_count_;
  const Scratch<Complex<T>> taps_, values_;
  size_t rows_per_sample_ = 1;
  T scale_, strength_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
