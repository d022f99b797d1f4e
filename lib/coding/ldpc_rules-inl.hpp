// SPDX-License-Identifier: GPL-3.0-or-later
// The check-node rules of the LDPC decoder, each with its number format.
//
// `update` works on one check in every lane. The beliefs of its bits are the vectors
// beliefs[places[i]], and its last messages to them are consecutive vectors; it renews both.
// Lanes in which `keep` is zero have no last messages.
#if defined(TURBOEQ_CODING_LDPC_RULES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_LDPC_RULES_INL
#undef TURBOEQ_CODING_LDPC_RULES_INL
#else
#define TURBOEQ_CODING_LDPC_RULES_INL
#endif

#include <cmath>

#include "coding/vectors-inl.hpp"
#include "turboeq/ldpc.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

inline size_t largest_row_weight(const ParityChecks& checks) {
  size_t largest = 0;
  for (size_t row = 0; row < checks.base_rows(); ++row) {
    largest = std::max(largest, checks.degree(row));
  }
  return largest;
}

/// The exact rule. It multiplies the odds that an even and an odd number of the other bits are
/// wrong, which unlike a product of tanh loses no precision on large LLRs.
class SumProduct {
 public:
  using T = float;
  /// Inputs stay below the largest message, so that the checks can overrule any of them.
  static constexpr float kLargestInput = 64.0F;

  SumProduct(const ParityChecks& checks, const LdpcSettings& /*settings*/)
      : scratch_(4 * largest_row_weight(checks) * kLanes) {}

  static HWY_INLINE V quantize(V llrs) { return clip(llrs, kLargestInput); }
  static HWY_INLINE V quantize_message(V llrs) { return clip(llrs, kLargestExponent); }
  static HWY_INLINE void put(V quantized, T* to) { store(quantized, to); }
  static HWY_INLINE V get(const T* from) { return load(from); }

  HWY_INLINE void update(T* beliefs, const uint32_t* places, size_t degree, T* messages,
                         V keep) const {
    float* const scratch = scratch_.at(0);
    Odds before;
    V signs = splat(0);
    for (size_t i = 0; i < degree; ++i) {
      const V last = hn::And(load(messages + i * kLanes), keep);
      const V input = hn::Sub(load(beliefs + places[i] * kLanes), last);
      const V wrong = exp_minus(hn::Abs(input));
      float* saved = scratch + 4 * i * kLanes;
      store(input, saved);
      store(wrong, saved + kLanes);
      store(before.even, saved + 2 * kLanes);
      store(before.odd, saved + 3 * kLanes);
      signs = hn::Xor(signs, input);
      before.include(wrong, i);
    }
    Odds after;
    for (size_t i = degree; i-- > 0;) {
      const float* saved = scratch + 4 * i * kLanes;
      const V input = load(saved);
      const V even = load(saved + 2 * kLanes);
      const V odd = load(saved + 3 * kLanes);
      const V size =
          log_ratio(hn::MulAdd(even, after.even, hn::Mul(odd, after.odd)),
                    hn::MulAdd(even, after.odd, hn::MulAdd(odd, after.even, splat(kLeastOdds))));
      const V message = hn::CopySign(size, hn::Xor(signs, input));
      store(message, messages + i * kLanes);
      store(hn::Add(input, message), beliefs + places[i] * kLanes);
      after.include(load(saved + kLanes), i);
    }
  }

 private:
  static constexpr float kLeastOdds = 0x1p-122F;

  struct Odds {
    HWY_INLINE Odds() : even(splat(1)), odd(splat(0)) {}
    HWY_INLINE void include(V wrong, size_t index) {
      const V was_even = even;
      even = hn::MulAdd(odd, wrong, even);
      odd = hn::MulAdd(was_even, wrong, odd);
      if (HWY_UNLIKELY(index % 32 == 31)) {  // Each bit can double them.
        odd = hn::Div(odd, even);
        even = splat(1);
      }
    }
    V even, odd;
  };

  Buffer<float> scratch_;
};

/// Normalized min-sum in 16 bits. Inputs and messages are limited so that no sum can overflow.
class MinSum {
 public:
  using T = int16_t;
  using Words = hn::ScalableTag<T>;
  using W = hn::Vec<Words>;
  static constexpr float kUnit = 32.0F;  // Steps in an LLR of 1.
  static constexpr float kLargestInput = 64.0F;

  MinSum(const ParityChecks& checks, const LdpcSettings& settings)
      : factor_(static_cast<T>(std::min(std::lround(settings.normalization * 32768), 32767L))),
        limit_(message_limit(checks)),
        scratch_(largest_row_weight(checks) * kWidth) {}

  static HWY_INLINE V quantize(V llrs) { return to_steps(clip(llrs, kLargestInput)); }
  HWY_INLINE V quantize_message(V llrs) const {
    return to_steps(clip(llrs, static_cast<float>(limit_) / kUnit));
  }
  static HWY_INLINE void put(V quantized, T* to) {
    const auto steps = hn::ConvertTo(kInts, hn::Mul(quantized, splat(kUnit)));
    hn::StoreU(hn::DemoteTo(kNarrow, steps), kNarrow, to);
  }
  static HWY_INLINE V get(const T* from) {
    const auto steps = hn::PromoteTo(kInts, hn::LoadU(kNarrow, from));
    return hn::Mul(hn::ConvertTo(kFloats, steps), splat(1 / kUnit));
  }

  HWY_INLINE void update(T* beliefs, const uint32_t* places, size_t degree, T* messages,
                         W keep) const {
    if (degree == 6) {
      W inputs[6];
      update_with(inputs, beliefs, places, 6, messages, keep);
    } else {
      update_with(reinterpret_cast<W*>(scratch_.at(0)), beliefs, places, degree, messages, keep);
    }
  }

 private:
  static constexpr Words kWords{};
  static constexpr hn::Rebind<T, Floats> kNarrow{};
  static constexpr size_t kWidth = hn::MaxLanes(kWords);

  static T message_limit(const ParityChecks& checks) {
    std::vector<int> weights(checks.base_columns, 0);
    int heaviest = 1;
    for (const uint32_t column : checks.columns) {
      heaviest = std::max(heaviest, ++weights[column]);
    }
    constexpr auto kInputSteps = static_cast<int>(kLargestInput * kUnit);
    return static_cast<T>(std::min(2 * kInputSteps, (INT16_MAX - kInputSteps) / heaviest));
  }

  static HWY_INLINE V to_steps(V llrs) {
    const V rounder = splat(0x1.8p23F / kUnit);
    return hn::Sub(hn::Add(llrs, rounder), rounder);
  }

  HWY_INLINE void update_with(W* inputs, T* beliefs, const uint32_t* places, size_t degree,
                              T* messages, W keep) const {
    W least = hn::Set(kWords, limit_);
    W second = least;
    W signs = hn::Zero(kWords);
    const W factor = hn::Set(kWords, factor_);
    for (size_t i = 0; i < degree; ++i) {
      const W last = hn::And(hn::Load(kWords, messages + i * kWidth), keep);
      inputs[i] = hn::Sub(hn::Load(kWords, beliefs + places[i] * kWidth), last);
      const W size = hn::Abs(inputs[i]);
      second = hn::Min(second, hn::Max(least, size));
      least = hn::Min(least, size);
      signs = hn::Xor(signs, inputs[i]);
    }
    const W to_others = signed_like(hn::MulFixedPoint15(least, factor), signs);
    const W to_least = signed_like(hn::MulFixedPoint15(second, factor), signs);
    for (size_t i = 0; i < degree; ++i) {
      const W input = inputs[i];
      const W message =
          signed_like(hn::IfThenElse(hn::Eq(hn::Abs(input), least), to_least, to_others), input);
      hn::Store(message, kWords, messages + i * kWidth);
      hn::Store(hn::Add(input, message), kWords, beliefs + places[i] * kWidth);
    }
  }

  static HWY_INLINE W signed_like(W value, W sign) {
    return hn::IfThenElse(hn::Lt(sign, hn::Zero(kWords)), hn::Neg(value), value);
  }

  T factor_, limit_;
  Buffer<T> scratch_;
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
