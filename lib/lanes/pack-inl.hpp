// SPDX-License-Identifier: GPL-3.0-or-later
// A SIMD vector that reads like a float, so that one template serves many lanes or one.
// All kernels build on this folder; docs/equalizers.md lists what it holds.
#if defined(TURBOEQ_LANES_PACK) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_PACK
#undef TURBOEQ_LANES_PACK
#else
#define TURBOEQ_LANES_PACK
#endif

#include <hwy/highway.h>
#include <algorithm>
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

/// Loads no more than `count` floats, with zeros after them.
HWY_INLINE Pack load_up_to(const float* from, size_t count) {
  if (HWY_LIKELY(count >= kLanes)) {
    return load(from);
  }
  float padded[kLanes] = {};
  std::copy_n(from, count, padded);
  return load(padded);
}

HWY_INLINE void store_up_to(Pack value, float* to, size_t count) {
  if (HWY_LIKELY(count >= kLanes)) {
    store(value, to);
    return;
  }
  float padded[kLanes];
  store(value, padded);
  std::copy_n(padded, count, to);
}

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
HWY_INLINE Mask either(Mask a, Mask b) { return hn::Or(a, b); }
HWY_INLINE Mask first_lanes(size_t count) { return hn::FirstN(Tag(), std::min(count, kLanes)); }
HWY_INLINE bool all(Mask a) { return hn::AllTrue(Tag(), a); }
HWY_INLINE bool all(bool a) { return a; }
HWY_INLINE Pack select(Mask mask, Pack yes, Pack no) {
  return hn::IfThenElse(mask, yes.raw, no.raw);
}
HWY_INLINE float select(bool mask, float yes, float no) { return mask ? yes : no; }

/// A mask as a number, the first lane lowest.
template <class D>
HWY_INLINE uint32_t lane_bits(D tag, hn::Mask<D> mask) {
  uint8_t bytes[8] = {};
  hn::StoreMaskBits(tag, mask, bytes);
  return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | static_cast<uint32_t>(bytes[3]) << 24;
}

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

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
