// SPDX-License-Identifier: GPL-3.0-or-later
// The two number systems in which the BCJR decoder can weigh paths.
#if defined(TURBOEQ_CODING_BCJR_DOMAINS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_BCJR_DOMAINS_INL
#undef TURBOEQ_CODING_BCJR_DOMAINS_INL
#else
#define TURBOEQ_CODING_BCJR_DOMAINS_INL
#endif

#include "lanes/exponentials-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {
using namespace lanes;

/// Scaled probabilities: fast, but of limited range. Every state gets a floor at each step, so
/// no path is ever lost. The floor carries less than e^-35 of a step's total weight as long as
/// that total stays above kTrustedTotal; a frame in which it does not is decoded in LogDomain.
struct LinearDomain {
  static constexpr float kZero = 0x1p-63F;
  static constexpr float kOne = 1.0F;
  static constexpr float kStart = 0x1p44F;
  static constexpr float kTrustedTotal = 0x1p48F;
  static constexpr size_t kStepsPerRescale = 8;

  static HWY_INLINE Pack weight(Pack penalty) { return exp_minus(penalty); }
  static HWY_INLINE Pack times(Pack a, Pack b) { return a * b; }
  static HWY_INLINE Pack plus(Pack a, Pack b) { return a + b; }
  static HWY_INLINE Pack times_plus(Pack a, Pack b, Pack c) { return add_product(c, a, b); }
  static HWY_INLINE Pack merge(Pack a, Pack weight_a, Pack b, Pack weight_b) {
    return add_product(add_product(kZero, b, weight_b), a, weight_a);
  }
  static HWY_INLINE Pack llr(Pack zero, Pack one) { return log_ratio(zero, one); }

  static HWY_INLINE Pack size(Pack a, Pack b) { return a + b; }
  static HWY_INLINE Pack size_of_lanes(Pack a) { return hn::SumOfLanes(Tag(), a.raw); }
  static HWY_INLINE Pack rescaling(Pack size) { return 0x1p52F / size; }
};

/// Logarithms of probabilities, with the full Jacobian correction: slower, for LLRs of any size.
struct LogDomain {
  static constexpr float kZero = -1e36F;
  static constexpr float kOne = 0.0F;
  static constexpr float kStart = 0.0F;
  static constexpr float kTrustedTotal = -3e38F;
  static constexpr size_t kStepsPerRescale = 1;

  static HWY_INLINE Pack weight(Pack penalty) { return -min(penalty, 1e30F); }
  static HWY_INLINE Pack times(Pack a, Pack b) { return a + b; }
  static HWY_INLINE Pack plus(Pack a, Pack b) {
    const Pack x = exp_minus(abs(a - b));
    const Pack log1p_over_x = polynomial(x, 0.99999229F, -0.49965582F, 0.32930297F, -0.22878985F,
                                         0.13873506F, -0.05798654F, 0.01154933F);
    return add_product(max(a, b), x, log1p_over_x);
  }
  static HWY_INLINE Pack times_plus(Pack a, Pack b, Pack c) { return plus(times(a, b), c); }
  static HWY_INLINE Pack merge(Pack a, Pack weight_a, Pack b, Pack weight_b) {
    return plus(times(a, weight_a), times(b, weight_b));
  }
  static HWY_INLINE Pack llr(Pack zero, Pack one) { return zero - one; }

  static HWY_INLINE Pack size(Pack a, Pack b) { return max(a, b); }
  static HWY_INLINE Pack size_of_lanes(Pack a) { return max_of_lanes(a); }
  static HWY_INLINE Pack rescaling(Pack size) { return -size; }
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
