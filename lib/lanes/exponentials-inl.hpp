// SPDX-License-Identifier: GPL-3.0-or-later
// exp and log on part of the range of floats, at half the cost of those in Highway.
#if defined(TURBOEQ_LANES_EXPONENTIALS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_EXPONENTIALS
#undef TURBOEQ_LANES_EXPONENTIALS
#else
#define TURBOEQ_LANES_EXPONENTIALS
#endif

#include "lanes/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

constexpr float kLog2e = 1.44269504F;
/// exp(-x) stays a normal number up to here.
constexpr float kLargestExponent = 85.0F;

/// The polynomial with these coefficients, lowest power first.
template <typename... Higher>
HWY_INLINE Pack polynomial(Pack x, float lowest, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return lowest;
  } else {
    return add_product(lowest, x, polynomial(x, higher...));
  }
}

/// 2^x for |x| <= 125, to 2e-7 of its value.
HWY_INLINE Pack exp2(Pack x) {
  constexpr float kRounder = 0x1.8p23F;  // Adding it leaves round(x) in the low bits.
  const hn::RebindToUnsigned<Tag> bits;
  const Pack rounded = x + kRounder;
  const Pack power = polynomial(x - (rounded - kRounder), 1.0F, 0.69314697F, 0.24022242F,
                                5.550733e-2F, 9.67077e-3F, 1.326472e-3F);
  const auto exponent = hn::ShiftLeft<23>(hn::BitCast(bits, rounded.raw));
  return hn::BitCast(Tag(), hn::Add(hn::BitCast(bits, power.raw), exponent));
}

/// 2^x for x <= 0. It never falls below 2^-120.
HWY_INLINE Pack exp2_of_negative(Pack x) { return exp2(max(x, -120.0F)); }
HWY_INLINE float exp2_of_negative(float x) { return first_lane(exp2_of_negative(Pack(x))); }

/// exp(-min(x, kLargestExponent)) for x >= 0.
HWY_INLINE Pack exp_minus(Pack x) { return exp2(min(x, kLargestExponent) * -kLog2e); }

/// log2(x) for a positive, normal x, to within 1e-6.
HWY_INLINE Pack log2(Pack x) {
  constexpr int32_t kRootOfHalf = 0x3F3504F3;
  const hn::RebindToSigned<Tag> bits;
  const auto raw = hn::BitCast(bits, x.raw);
  const auto exponent = hn::ShiftRight<23>(hn::Sub(raw, hn::Set(bits, kRootOfHalf)));
  const Pack fraction = Pack(hn::BitCast(Tag(), hn::Sub(raw, hn::ShiftLeft<23>(exponent)))) - 1.0F;
  const Pack series = polynomial(fraction, 1.442701F, -0.72136839F, 0.48040238F, -0.35920395F,
                                 0.2982604F, -0.27092671F, 0.16517535F);
  return add_product(hn::ConvertTo(Tag(), exponent), fraction, series);
}
HWY_INLINE float log2(float x) { return std::log2(x); }

/// ln(a / b) for a, b >= 2^-124, even where the quotient would overflow.
HWY_INLINE Pack log_ratio(Pack a, Pack b) {
  const hn::RebindToSigned<Tag> bits;
  const auto gap = hn::Sub(hn::BitCast(bits, a.raw), hn::BitCast(bits, b.raw));
  const auto octaves = hn::And(hn::Add(gap, hn::Set(bits, 1 << 22)), hn::Set(bits, -(1 << 23)));
  const Pack near = hn::BitCast(Tag(), hn::Add(hn::BitCast(bits, b.raw), octaves));
  const Pack x = (a - near) / (a + near);
  const Pack series = polynomial(x * x, 2.0F, 2.0F / 3, 2.0F / 5, 2.0F / 7);
  return add_product(Pack(hn::ConvertTo(Tag(), octaves)) * 0x1.62e43p-24F, x, series);
}

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
