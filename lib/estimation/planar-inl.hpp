// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on consecutive samples. Included once for each instruction set.
#if defined(TURBOEQ_ESTIMATION_PLANAR) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_ESTIMATION_PLANAR
#undef TURBOEQ_ESTIMATION_PLANAR
#else
#define TURBOEQ_ESTIMATION_PLANAR
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <complex>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::planar {
namespace hn = hwy::HWY_NAMESPACE;

using Complex = std::complex<float>;
using Tag = hn::ScalableTag<float>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr size_t kLanes = hn::MaxLanes(kTag);

struct Complexes {
  Vector re;
  Vector im;

  HWY_INLINE static Complexes zero() { return {hn::Zero(kTag), hn::Zero(kTag)}; }

  [[nodiscard]] HWY_INLINE Complexes scaled(Vector factor) const {
    return {hn::Mul(re, factor), hn::Mul(im, factor)};
  }
  HWY_INLINE void add_product(Complex a, const Complexes& b) {
    const Vector a_re = hn::Set(kTag, a.real()), a_im = hn::Set(kTag, a.imag());
    re = hn::NegMulAdd(a_im, b.im, hn::MulAdd(a_re, b.re, re));
    im = hn::MulAdd(a_im, b.re, hn::MulAdd(a_re, b.im, im));
  }
  HWY_INLINE void add_conjugate_product(const Complexes& a, const Complexes& b) {
    re = hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re));
    im = hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im));
  }
};

/// Rows of complex values with the real and imaginary parts apart, and room to read past the end.
class Planar {
 public:
  Planar(size_t rows, size_t columns) : pitch_(columns + kLanes), values_(2 * rows * pitch_) {}

  void set(size_t row, size_t column, Complex value) {
    values_[2 * row * pitch_ + column] = value.real();
    values_[(2 * row + 1) * pitch_ + column] = value.imag();
  }
  [[nodiscard]] Complex get(size_t row, size_t column) const {
    return {values_[2 * row * pitch_ + column], values_[(2 * row + 1) * pitch_ + column]};
  }
  [[nodiscard]] HWY_INLINE Complexes load(size_t row, size_t column) const {
    const float* start = &values_[2 * row * pitch_ + column];
    return {hn::LoadU(kTag, start), hn::LoadU(kTag, start + pitch_)};
  }
  HWY_INLINE void store(size_t row, size_t column, const Complexes& value) {
    float* start = &values_[2 * row * pitch_ + column];
    hn::StoreU(value.re, kTag, start);
    hn::StoreU(value.im, kTag, start + pitch_);
  }
  void assign(size_t row, const Complex* values, size_t count) {
    float* HWY_RESTRICT real = &values_[2 * row * pitch_];
    float* HWY_RESTRICT imag = real + pitch_;
    const auto* parts = reinterpret_cast<const float*>(values);
    for (size_t n = 0; n < count; ++n) {
      real[n] = parts[2 * n];
      imag[n] = parts[2 * n + 1];
    }
  }
  [[nodiscard]] HWY_INLINE Complex sum(size_t row, size_t column, size_t count) const {
    auto total = Complexes::zero();
    for (size_t n = 0; n < count; n += kLanes) {
      const Complexes next = load(row, column + n);
      const auto inside = hn::FirstN(kTag, std::min(count - n, kLanes));
      total.re = hn::Add(total.re, hn::IfThenElseZero(inside, next.re));
      total.im = hn::Add(total.im, hn::IfThenElseZero(inside, next.im));
    }
    return {hn::GetLane(hn::SumOfLanes(kTag, total.re)),
            hn::GetLane(hn::SumOfLanes(kTag, total.im))};
  }

 private:
  size_t pitch_;
  std::vector<float> values_;
};

}  // namespace turboeq::HWY_NAMESPACE::planar
HWY_AFTER_NAMESPACE();

#endif
