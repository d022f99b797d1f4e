// SPDX-License-Identifier: GPL-3.0-or-later
// FFTs that run side by side, one in each lane, so that none needs a shuffle. The forward transform
// leaves its bins in bit-reversed order and the inverse takes them so, which saves reordering.
#if defined(TURBOEQ_LANES_FFT) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_FFT
#undef TURBOEQ_LANES_FFT
#else
#define TURBOEQ_LANES_FFT
#endif

#include "lanes/complex-inl.hpp"
#include "lanes/twiddles.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Transforms whose size is a power of two. A bin holds kStreams real parts and then as many
/// imaginary ones, so with one stream a lane it is a Complex<Pack>.
template <size_t kStreams = kLanes>
class Fft {
 public:
  static constexpr size_t kBinFloats = 2 * kStreams;
  static_assert(kStreams % kLanes == 0);

  explicit Fft(size_t size) : size_(size), turns_(twiddles(size)) {}

  static HWY_INLINE Complex<Pack> load_bin(const float* bin) {
    return {load(bin), load(bin + kStreams)};
  }
  static HWY_INLINE void store_bin(Complex<Pack> value, float* bin) {
    store(value.re, bin);
    store(value.im, bin + kStreams);
  }

  void forward(float* bins) const { forward(bins, size_); }

  /// The inverse of signal * conj(word), times the size: their circular correlation.
  void correlate(const float* signal, const float* word, float* out) const {
    inverse(signal, word, out, size_);
  }

 private:
  /// Two stages at once, and depth first, so that the small transforms stay in the cache.
  void forward(float* bins, size_t size) const {  // NOLINT(misc-no-recursion)
    if (size == 16) {
      forward_unrolled<16>(bins);
    } else if (size == 8) {
      forward_unrolled<8>(bins);
    } else if (size == 2) {
      forward_unrolled<2>(bins);
    } else if (size > 2) {
      split(bins, size / 4);
      for (size_t part = 0; part < 4; ++part) {
        forward(bins + part * size / 4 * kBinFloats, size / 4);
      }
    }
  }

  template <size_t kSize>
  HWY_INLINE void forward_unrolled(float* bins) const {
    if constexpr (kSize == 2) {
      add_and_subtract(bins);
    } else if constexpr (kSize > 2) {
      split(bins, kSize / 4);
      for (size_t part = 0; part < 4; ++part) {
        forward_unrolled<kSize / 4>(bins + part * kSize / 4 * kBinFloats);
      }
    }
  }

  // NOLINTNEXTLINE(misc-no-recursion)
  void inverse(const float* signal, const float* word, float* out, size_t size) const {
    if (size == 16) {
      inverse_unrolled<16>(signal, word, out);
    } else if (size == 8) {
      inverse_unrolled<8>(signal, word, out);
    } else if (size == 2) {
      inverse_unrolled<2>(signal, word, out);
    } else if (size == 1) {
      inverse_unrolled<1>(signal, word, out);
    } else {
      for (size_t at = 0; at < size * kBinFloats; at += size / 4 * kBinFloats) {
        inverse(signal + at, word + at, out + at, size / 4);
      }
      join(out, size / 4);
    }
  }

  template <size_t kSize>
  HWY_INLINE void inverse_unrolled(const float* signal, const float* word, float* out) const {
    if constexpr (kSize <= 2) {
      for (size_t bin = 0; bin < kSize * kBinFloats; bin += kBinFloats) {
        for (size_t at = bin; at < bin + kStreams; at += kLanes) {
          store_bin(load_bin(signal + at) * conj(load_bin(word + at)), out + at);
        }
      }
      if constexpr (kSize == 2) {
        add_and_subtract(out);
      }
    } else {
      for (size_t at = 0; at < kSize * kBinFloats; at += kSize / 4 * kBinFloats) {
        inverse_unrolled<kSize / 4>(signal + at, word + at, out + at);
      }
      join(out, kSize / 4);
    }
  }

  static HWY_INLINE void add_and_subtract(float* bins) {
    for (float* at = bins; at < bins + kStreams; at += kLanes) {
      const auto a = load_bin(at), b = load_bin(at + kBinFloats);
      store_bin(a + b, at);
      store_bin(a - b, at + kBinFloats);
    }
  }

  static HWY_INLINE Complex<Pack> times_j(Complex<Pack> a) { return {-a.im, a.re}; }

  /// The first butterfly of each stage turns by nothing.
  static HWY_INLINE Complex<Pack> turned(Complex<Pack> a, std::complex<float> turn, size_t k) {
    return k == 0 ? a : a * broadcast(turn);
  }

  /// Decimation in frequency.
  HWY_INLINE void split(float* bins, size_t quarter) const {
    const size_t step = quarter * kBinFloats;
    for (size_t k = 0; k < quarter; ++k) {
      const auto inner = turns_[quarter + k], outer = turns_[2 * quarter + k];
      for (float* at = bins + k * kBinFloats; at < bins + k * kBinFloats + kStreams; at += kLanes) {
        const auto a = load_bin(at), b = load_bin(at + step);
        const auto c = load_bin(at + 2 * step), d = load_bin(at + 3 * step);
        store_bin((a + c) + (b + d), at);
        store_bin(turned((a + c) - (b + d), inner, k), at + step);
        store_bin(turned((a - c) - times_j(b - d), outer, k), at + 2 * step);
        store_bin(turned((a - c) + times_j(b - d), inner * outer, k), at + 3 * step);
      }
    }
  }

  /// Decimation in time.
  HWY_INLINE void join(float* bins, size_t quarter) const {
    const size_t step = quarter * kBinFloats;
    for (size_t k = 0; k < quarter; ++k) {
      const auto inner = std::conj(turns_[quarter + k]), outer = std::conj(turns_[2 * quarter + k]);
      for (float* at = bins + k * kBinFloats; at < bins + k * kBinFloats + kStreams; at += kLanes) {
        const auto a = load_bin(at), b = turned(load_bin(at + step), inner, k);
        const auto c = turned(load_bin(at + 2 * step), outer, k);
        const auto d = turned(load_bin(at + 3 * step), inner * outer, k);
        store_bin((a + b) + (c + d), at);
        store_bin((a - b) + times_j(c - d), at + step);
        store_bin((a + b) - (c + d), at + 2 * step);
        store_bin((a - b) - times_j(c - d), at + 3 * step);
      }
    }
  }

  size_t size_;
  const std::complex<float>* turns_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
