// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic that the decoders share. Compiled once for each instruction set.
#if defined(TURBOEQ_CODING_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_VECTORS_INL
#undef TURBOEQ_CODING_VECTORS_INL
#else
#define TURBOEQ_CODING_VECTORS_INL
#endif

#include <hwy/highway.h>

#include "coding/buffer.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;
using V = hn::Vec<Floats>;
constexpr Floats kFloats;
constexpr hn::RebindToSigned<Floats> kInts;
constexpr size_t kLanes = hn::MaxLanes(kFloats);

/// exp(-x) stays a normal number up to here.
constexpr float kLargestExponent = 85.0F;

HWY_INLINE V splat(float value) { return hn::Set(kFloats, value); }
HWY_INLINE V load(const float* from) { return hn::LoadU(kFloats, from); }
HWY_INLINE void store(V value, float* to) { hn::StoreU(value, kFloats, to); }
HWY_INLINE V clip(V value, float limit) {
  return hn::Min(hn::Max(value, splat(-limit)), splat(limit));
}

/// A mask as a number, the first lane lowest.
template <class D>
HWY_INLINE uint32_t lane_bits(D d, hn::Mask<D> mask) {
  uint8_t bytes[8] = {};
  hn::StoreMaskBits(d, mask, bytes);
  return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | static_cast<uint32_t>(bytes[3]) << 24;
}

/// The polynomial with these coefficients, lowest power first.
template <typename... Higher>
HWY_INLINE V polynomial(V x, float lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return splat(lowest);
  } else {
    return hn::MulAdd(polynomial(x, higher...), x, splat(lowest));
  }
}

// Highway's Exp and Log cover the whole range of floats, at twice the cost of the next two.

/// exp(-min(x, kLargestExponent)) for x >= 0.
HWY_INLINE V exp_minus(V x) {
  const V rounder = splat(0x1.8p23F);  // Adding it leaves a whole number in the lowest bits.
  const V power = hn::Mul(hn::Min(x, splat(kLargestExponent)), splat(-1.44269504F));
  const V whole = hn::Add(power, rounder);
  const V mantissa = polynomial(hn::Sub(power, hn::Sub(whole, rounder)), 1.0F, 0.69314700F,
                                0.24022242F, 0.05550734F, 0.00967151F, 0.00132647F);
  const auto exponent = hn::ShiftLeft<23>(hn::BitCast(kInts, whole));
  return hn::BitCast(kFloats, hn::Add(hn::BitCast(kInts, mantissa), exponent));
}

/// ln(a / b) for a, b >= 2^-124, even where the quotient would overflow.
HWY_INLINE V log_ratio(V a, V b) {
  const auto gap = hn::Sub(hn::BitCast(kInts, a), hn::BitCast(kInts, b));
  const auto octaves = hn::And(hn::Add(gap, hn::Set(kInts, 1 << 22)), hn::Set(kInts, -(1 << 23)));
  const V near = hn::BitCast(kFloats, hn::Add(hn::BitCast(kInts, b), octaves));
  const V x = hn::Div(hn::Sub(a, near), hn::Add(a, near));
  const V series = polynomial(hn::Mul(x, x), 2.0F, 2.0F / 3, 2.0F / 5, 2.0F / 7);
  return hn::MulAdd(x, series, hn::Mul(hn::ConvertTo(kFloats, octaves), splat(0x1.62e43p-24F)));
}

/// Transposes a square of one vector's width. The strides are the distances between rows.
template <typename T>
HWY_INLINE void transpose(const T* from, size_t from_stride, T* to, size_t to_stride) {
  constexpr hn::ScalableTag<T> d;
  constexpr size_t kSize = hn::MaxLanes(d);
  hn::Vec<decltype(d)> rows[kSize];
#pragma GCC unroll 32
  for (size_t row = 0; row < kSize; ++row) {
    rows[row] = hn::LoadU(d, from + row * from_stride);
  }
#if HWY_TARGET != HWY_SCALAR
#pragma GCC unroll 8
  for (size_t distance = 1; distance < kSize; distance *= 2) {
#pragma GCC unroll 32
    for (size_t row = 0; row < kSize; ++row) {
      if ((row & distance) == 0) {
        const auto even = hn::ConcatEven(d, rows[row + distance], rows[row]);
        rows[row + distance] = hn::ConcatOdd(d, rows[row + distance], rows[row]);
        rows[row] = even;
      }
    }
  }
#endif
#pragma GCC unroll 32
  for (size_t row = 0; row < kSize; ++row) {
    hn::StoreU(rows[row], d, to + row * to_stride);
  }
}

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
