// SPDX-License-Identifier: GPL-3.0-or-later
// A SIMD vector that reads like a float, so that one template serves many lanes or one.
#if defined(TURBOEQ_LANES_PACK) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_PACK
#undef TURBOEQ_LANES_PACK
#else
#define TURBOEQ_LANES_PACK
#endif

#include <hwy/highway.h>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#define TURBOEQ_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<float>;
using Mask = hn::Mask<Tag>;
constexpr size_t kLanes = hn::MaxLanes(Tag());

struct Pack {
  Pack() = default;
  HWY_INLINE Pack(hn::Vec<Tag> vector) : raw(vector) {}
  HWY_INLINE Pack(float value) : raw(hn::Set(Tag(), value)) {}
  hn::Vec<Tag> raw;
};

/// How many independent problems a T holds: T is Pack or float.
template <typename T>
constexpr size_t kWidth = sizeof(T) / sizeof(float);

constexpr size_t whole_packs(size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

/// Calls work(count), with a compile-time constant if kLeast <= count <= kMost. Short loops cost
/// more in bookkeeping than in arithmetic unless they are unrolled.
template <size_t kLeast, size_t kMost, typename Work>
HWY_INLINE auto with_constant(size_t count, const Work& work) {
  if constexpr (kLeast > kMost || kLanes == 1) {
    return work(count);
  } else {
    return count == kLeast ? work(std::integral_constant<size_t, kLeast>())
                           : with_constant<kLeast + 1, kMost>(count, work);
  }
}

/// Adds in turn to two sums, which halves the chain of dependent operations. `next` extends the
/// first.
template <typename S>
HWY_INLINE void accumulate(S (&sums)[2], S next) {
  sums[0] = sums[1];
  sums[1] = next;
}

HWY_INLINE Pack load(const float* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Pack value, float* to) { hn::StoreU(value.raw, Tag(), to); }
HWY_INLINE Pack lane_numbers() { return hn::Iota(Tag(), 0); }
HWY_INLINE float first_lane(Pack a) { return hn::GetLane(a.raw); }
HWY_INLINE float sum_of_lanes(Pack a) { return hn::GetLane(hn::SumOfLanes(Tag(), a.raw)); }
HWY_INLINE Pack max_of_lanes(Pack a) { return hn::MaxOfLanes(Tag(), a.raw); }

HWY_INLINE Pack operator+(Pack a, Pack b) { return hn::Add(a.raw, b.raw); }
HWY_INLINE Pack operator-(Pack a, Pack b) { return hn::Sub(a.raw, b.raw); }
HWY_INLINE Pack operator*(Pack a, Pack b) { return hn::Mul(a.raw, b.raw); }
HWY_INLINE Pack operator/(Pack a, Pack b) { return hn::Div(a.raw, b.raw); }
HWY_INLINE Pack operator-(Pack a) { return hn::Neg(a.raw); }
HWY_INLINE Mask operator<(Pack a, Pack b) { return hn::Lt(a.raw, b.raw); }
HWY_INLINE Mask operator>(Pack a, Pack b) { return hn::Gt(a.raw, b.raw); }
HWY_INLINE Mask operator==(Pack a, Pack b) { return hn::Eq(a.raw, b.raw); }

HWY_INLINE Mask both(Mask a, Mask b) { return hn::And(a, b); }
HWY_INLINE bool both(bool a, bool b) { return a && b; }
HWY_INLINE bool all(Mask a) { return hn::AllTrue(Tag(), a); }
HWY_INLINE bool all(bool a) { return a; }
HWY_INLINE Pack select(Mask mask, Pack yes, Pack no) {
  return hn::IfThenElse(mask, yes.raw, no.raw);
}
HWY_INLINE float select(bool mask, float yes, float no) { return mask ? yes : no; }

HWY_INLINE float max(float a, float b) { return a > b ? a : b; }
HWY_INLINE float min(float a, float b) { return a < b ? a : b; }
HWY_INLINE float abs(float a) { return std::fabs(a); }
HWY_INLINE float sqrt(float a) { return std::sqrt(a); }
#if HWY_TARGET == HWY_SCALAR
// Highway's scalar versions of these are approximate, or branch on NaN.
HWY_INLINE Pack max(Pack a, Pack b) { return max(first_lane(a), first_lane(b)); }
HWY_INLINE Pack min(Pack a, Pack b) { return min(first_lane(a), first_lane(b)); }
HWY_INLINE Pack sqrt(Pack a) { return sqrt(first_lane(a)); }
#else
HWY_INLINE Pack max(Pack a, Pack b) { return hn::Max(a.raw, b.raw); }
HWY_INLINE Pack min(Pack a, Pack b) { return hn::Min(a.raw, b.raw); }
HWY_INLINE Pack sqrt(Pack a) { return hn::Sqrt(a.raw); }
#endif
HWY_INLINE Pack abs(Pack a) { return hn::Abs(a.raw); }

template <typename T>
HWY_INLINE T clamp(T a, float limit) {
  return max(min(a, T(limit)), T(-limit));
}

/// sum + a b
HWY_INLINE Pack add_product(Pack sum, Pack a, Pack b) { return hn::MulAdd(a.raw, b.raw, sum.raw); }
HWY_INLINE float add_product(float sum, float a, float b) { return sum + a * b; }
/// sum - a b
HWY_INLINE Pack sub_product(Pack sum, Pack a, Pack b) {
  return hn::NegMulAdd(a.raw, b.raw, sum.raw);
}
HWY_INLINE float sub_product(float sum, float a, float b) { return sum - a * b; }

/// 2^x for x <= 0, to 2e-7 of its value. It never falls below 2^-120.
HWY_INLINE Pack exp2_of_negative(Pack x) {
  constexpr float kRounder = 12582912.0F;  // Adding 1.5 * 2^23 leaves round(x) in the low bits.
  const hn::RebindToUnsigned<Tag> bits;
  x = max(x, -120.0F);
  const Pack rounded = x + kRounder;
  const Pack fraction = x - (rounded - kRounder);
  Pack power = add_product(9.67077e-3F, fraction, 1.326472e-3F);
  power = add_product(5.550733e-2F, fraction, power);
  power = add_product(0.24022242F, fraction, power);
  power = add_product(0.69314697F, fraction, power);
  power = add_product(1.0F, fraction, power);
  const auto exponent = hn::ShiftLeft<23>(hn::BitCast(bits, rounded.raw));
  return hn::BitCast(Tag(), hn::Add(hn::BitCast(bits, power.raw), exponent));
}
HWY_INLINE float exp2_of_negative(float x) { return first_lane(exp2_of_negative(Pack(x))); }

/// log2(x) for a positive, normal x, to within 1e-6.
HWY_INLINE Pack log2(Pack x) {
  constexpr int32_t kRootOfHalf = 0x3F3504F3;
  const hn::RebindToSigned<Tag> bits;
  const auto raw = hn::BitCast(bits, x.raw);
  const auto exponent = hn::ShiftRight<23>(hn::Sub(raw, hn::Set(bits, kRootOfHalf)));
  const Pack fraction = Pack(hn::BitCast(Tag(), hn::Sub(raw, hn::ShiftLeft<23>(exponent)))) - 1.0F;
  Pack series = add_product(-0.27092671F, fraction, 0.16517535F);
  series = add_product(0.2982604F, fraction, series);
  series = add_product(-0.35920395F, fraction, series);
  series = add_product(0.48040238F, fraction, series);
  series = add_product(-0.72136839F, fraction, series);
  series = add_product(1.442701F, fraction, series);
  return add_product(hn::ConvertTo(Tag(), exponent), fraction, series);
}
HWY_INLINE float log2(float x) { return std::log2(x); }

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
