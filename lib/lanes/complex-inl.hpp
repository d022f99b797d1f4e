// SPDX-License-Identifier: GPL-3.0-or-later
// Complex numbers over float or Pack. Each function has a real twin, so that one template serves
// real and complex constellations.
#if defined(TURBOEQ_LANES_COMPLEX) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_COMPLEX
#undef TURBOEQ_LANES_COMPLEX
#else
#define TURBOEQ_LANES_COMPLEX
#endif

#include <complex>
#include <type_traits>

#include "lanes/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

template <typename T>
struct Complex {
  T re;
  T im;
};

template <typename T, bool kReal>
using Number = std::conditional_t<kReal, T, Complex<T>>;

template <bool kReal, typename T>
HWY_INLINE Number<T, kReal> narrow(Complex<T> a) {
  if constexpr (kReal) {
    return a.re;
  } else {
    return a;
  }
}
template <bool kReal, typename T>
HWY_INLINE Number<T, kReal> from_real(T a) {
  return narrow<kReal>(Complex<T>{a, 0.0F});
}

template <typename T>
HWY_INLINE Complex<T> widen(Complex<T> a) {
  return a;
}
template <typename T>
HWY_INLINE Complex<T> widen(T a) {
  return {a, 0.0F};
}

template <typename T>
HWY_INLINE T real(Complex<T> a) {
  return a.re;
}
template <typename T>
HWY_INLINE T real(T a) {
  return a;
}

template <typename T>
HWY_INLINE Complex<T> conj(Complex<T> a) {
  return {a.re, -a.im};
}
template <typename T>
HWY_INLINE T conj(T a) {
  return a;
}

/// The real part of a conj(b).
template <typename T>
HWY_INLINE T dot(Complex<T> a, Complex<T> b) {
  return add_product(a.re * b.re, a.im, b.im);
}
template <typename T>
HWY_INLINE T dot(T a, T b) {
  return a * b;
}
template <typename S>
HWY_INLINE auto norm(S a) {
  return dot(a, a);
}

template <typename T>
HWY_INLINE Complex<T> operator+(Complex<T> a, Complex<T> b) {
  return {a.re + b.re, a.im + b.im};
}
template <typename T>
HWY_INLINE Complex<T> operator-(Complex<T> a, Complex<T> b) {
  return {a.re - b.re, a.im - b.im};
}
template <typename T>
HWY_INLINE Complex<T> operator*(Complex<T> a, T b) {
  return {a.re * b, a.im * b};
}

template <typename T>
HWY_INLINE Complex<T> operator*(Complex<T> a, Complex<T> b) {
  return {sub_product(a.re * b.re, a.im, b.im), add_product(a.im * b.re, a.re, b.im)};
}

template <typename M, typename T>
HWY_INLINE Complex<T> select(M mask, Complex<T> yes, Complex<T> no) {
  return {select(mask, yes.re, no.re), select(mask, yes.im, no.im)};
}

template <typename T>
HWY_INLINE Complex<T> add_product(Complex<T> sum, Complex<T> a, T b) {
  return {add_product(sum.re, a.re, b), add_product(sum.im, a.im, b)};
}
template <typename T>
HWY_INLINE Complex<T> sub_product(Complex<T> sum, Complex<T> a, T b) {
  return {sub_product(sum.re, a.re, b), sub_product(sum.im, a.im, b)};
}
template <typename T>
HWY_INLINE Complex<T> add_product(Complex<T> sum, Complex<T> a, Complex<T> b) {
  return {sub_product(add_product(sum.re, a.re, b.re), a.im, b.im),
          add_product(add_product(sum.im, a.re, b.im), a.im, b.re)};
}
template <typename T>
HWY_INLINE Complex<T> sub_product(Complex<T> sum, Complex<T> a, Complex<T> b) {
  return {add_product(sub_product(sum.re, a.re, b.re), a.im, b.im),
          sub_product(sub_product(sum.im, a.re, b.im), a.im, b.re)};
}

/// sum + conj(a) b
template <typename T>
HWY_INLINE Complex<T> add_conj_product(Complex<T> sum, Complex<T> a, Complex<T> b) {
  return {add_product(add_product(sum.re, a.re, b.re), a.im, b.im),
          sub_product(add_product(sum.im, a.re, b.im), a.im, b.re)};
}
template <typename T>
HWY_INLINE T add_conj_product(T sum, T a, T b) {
  return add_product(sum, a, b);
}

/// sum - conj(a) b
template <typename T>
HWY_INLINE Complex<T> sub_conj_product(Complex<T> sum, Complex<T> a, Complex<T> b) {
  return {sub_product(sub_product(sum.re, a.re, b.re), a.im, b.im),
          add_product(sub_product(sum.im, a.re, b.im), a.im, b.re)};
}
template <typename T>
HWY_INLINE T sub_conj_product(T sum, T a, T b) {
  return sub_product(sum, a, b);
}

HWY_INLINE Pack broadcast(float a) { return a; }
HWY_INLINE Complex<Pack> broadcast(Complex<float> a) { return {a.re, a.im}; }
HWY_INLINE Complex<Pack> broadcast(std::complex<float> a) { return {a.real(), a.imag()}; }

/// kLanes consecutive samples, one in each lane.
HWY_INLINE Complex<Pack> load(const std::complex<float>* from) {
  Complex<Pack> samples;
  hn::LoadInterleaved2(Tag(), reinterpret_cast<const float*>(from), samples.re.raw, samples.im.raw);
  return samples;
}
HWY_INLINE void store(Complex<Pack> samples, std::complex<float>* to) {
  hn::StoreInterleaved2(samples.re.raw, samples.im.raw, Tag(), reinterpret_cast<float*>(to));
}

HWY_INLINE Complex<float> sum_of_lanes(Complex<Pack> a) {
  return {sum_of_lanes(a.re), sum_of_lanes(a.im)};
}

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
