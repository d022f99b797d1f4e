// SPDX-License-Identifier: GPL-3.0-or-later
// The two number systems in which the BCJR decoder can weigh paths.
#if defined(TURBOEQ_CODING_BCJR_DOMAINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_BCJR_DOMAINS_INL
#undef TURBOEQ_CODING_BCJR_DOMAINS_INL
#else
#define TURBOEQ_CODING_BCJR_DOMAINS_INL
#endif

#include "coding/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

/// Scaled probabilities: fast, but of limited range. Every state gets a floor at each step, so
/// no path is ever lost. The floor carries less than e^-35 of a step's total weight as long as
/// that total stays above kTrustedTotal; a frame in which it does not is decoded in LogDomain.
struct LinearDomain {
  static constexpr float kZero = 0x1p-63F;
  static constexpr float kOne = 1.0F;
  static constexpr float kStart = 0x1p44F;
  static constexpr float kTrustedTotal = 0x1p48F;
  static constexpr size_t kStepsPerRescale = 8;

  static HWY_INLINE V weight(V penalty) { return exp_minus(penalty); }
  static HWY_INLINE V times(V a, V b) { return hn::Mul(a, b); }
  static HWY_INLINE V plus(V a, V b) { return hn::Add(a, b); }
  static HWY_INLINE V times_plus(V a, V b, V c) { return hn::MulAdd(a, b, c); }
  static HWY_INLINE V merge(V a, V weight_a, V b, V weight_b) {
    return hn::MulAdd(a, weight_a, hn::MulAdd(b, weight_b, splat(kZero)));
  }
  static HWY_INLINE V llr(V zero, V one) { return log_ratio(zero, one); }

  static HWY_INLINE V size(V a, V b) { return hn::Add(a, b); }
  static HWY_INLINE V size_of_lanes(V a) { return hn::SumOfLanes(kFloats, a); }
  static HWY_INLINE V rescaling(V size) { return hn::Div(splat(0x1p52F), size); }
};

/// Logarithms of probabilities, with the full Jacobian correction: slower, for LLRs of any size.
struct LogDomain {
  static constexpr float kZero = -1e36F;
  static constexpr float kOne = 0.0F;
  static constexpr float kStart = 0.0F;
  static constexpr float kTrustedTotal = -3e38F;
  static constexpr size_t kStepsPerRescale = 1;

  static HWY_INLINE V weight(V penalty) { return hn::Neg(hn::Min(penalty, splat(1e30F))); }
  static HWY_INLINE V times(V a, V b) { return hn::Add(a, b); }
  static HWY_INLINE V plus(V a, V b) {
    const V x = exp_minus(hn::Abs(hn::Sub(a, b)));
    const V log1p_over_x = polynomial(x, 0.99999229F, -0.49965582F, 0.32930297F, -0.22878985F,
                                      0.13873506F, -0.05798654F, 0.01154933F);
    return hn::MulAdd(x, log1p_over_x, hn::Max(a, b));
  }
  static HWY_INLINE V times_plus(V a, V b, V c) { return plus(times(a, b), c); }
  static HWY_INLINE V merge(V a, V weight_a, V b, V weight_b) {
    return plus(times(a, weight_a), times(b, weight_b));
  }
  static HWY_INLINE V llr(V zero, V one) { return hn::Sub(zero, one); }

  static HWY_INLINE V size(V a, V b) { return hn::Max(a, b); }
  static HWY_INLINE V size_of_lanes(V a) { return hn::MaxOfLanes(kFloats, a); }
  static HWY_INLINE V rescaling(V size) { return hn::Neg(size); }
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
