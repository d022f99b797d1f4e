// SPDX-License-Identifier: GPL-3.0-or-later
// Rows of complex samples with their parts apart, so that a Pack can start at any sample.
#if defined(TURBOEQ_LANES_PLANAR) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_PLANAR
#undef TURBOEQ_LANES_PLANAR
#else
#define TURBOEQ_LANES_PLANAR
#endif

#include "lanes/complex-inl.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// It starts as zeros, and each row has room for a Pack to run over its end.
class Planar {
 public:
  Planar(size_t rows, size_t columns)
      : pitch_((divide_up(columns, kLanes) + 1) * kLanes), values_(2 * rows * pitch_) {}

  float* re(size_t row) const { return values_.at(2 * row * pitch_); }
  float* im(size_t row) const { return re(row) + pitch_; }

  std::complex<float> get(size_t row, size_t column) const {
    return {re(row)[column], im(row)[column]};
  }
  void set(size_t row, size_t column, std::complex<float> value) {
    re(row)[column] = value.real();
    im(row)[column] = value.imag();
  }

  HWY_INLINE Complex<Pack> load(size_t row, size_t column) const {
    return {lanes::load(re(row) + column), lanes::load(im(row) + column)};
  }
  HWY_INLINE void store(size_t row, size_t column, Complex<Pack> value) {
    lanes::store(value.re, re(row) + column);
    lanes::store(value.im, im(row) + column);
  }

  /// Copies `count` samples into a row, from `column` on.
  void assign(size_t row, const std::complex<float>* samples, size_t count, size_t column = 0) {
    size_t n = 0;
    for (; n + kLanes <= count; n += kLanes) {
      store(row, column + n, lanes::load(samples + n));
    }
    for (; n < count; ++n) {
      set(row, column + n, samples[n]);
    }
  }

  /// Copies the first `count` samples of a row out.
  void extract(size_t row, size_t count, std::complex<float>* samples) const {
    size_t n = 0;
    for (; n + kLanes <= count; n += kLanes) {
      lanes::store(load(row, n), samples + n);
    }
    for (; n < count; ++n) {
      samples[n] = get(row, n);
    }
  }

  HWY_INLINE std::complex<float> sum(size_t row, size_t column, size_t count) const {
    const Complex<Pack> zero = {0.0F, 0.0F};
    Complex<Pack> total = zero;
    for (size_t n = 0; n < count; n += kLanes) {
      total = total + select(first_lanes(count - n), load(row, column + n), zero);
    }
    return {sum_of_lanes(total.re), sum_of_lanes(total.im)};
  }

 private:
  size_t pitch_;
  Buffer<float> values_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
