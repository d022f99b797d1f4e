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

#include "lanes/exponentials-inl.hpp"
#include "lanes/transpose-inl.hpp"
#include "turboeq/ldpc.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {
using namespace lanes;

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

  static HWY_INLINE Pack quantize(Pack llrs) { return clamp(llrs, kLargestInput); }
  static HWY_INLINE Pack quantize_message(Pack llrs) { return clamp(llrs, kLargestExponent); }
  static HWY_INLINE void put(Pack quantized, T* to) { store(quantized, to); }
  static HWY_INLINE Pack get(const T* from) { return load(from); }

  HWY_INLINE void update(T* beliefs, const uint32_t* places, size_t degree, T* messages,
                         Pack keep) const {
    float* const scratch = scratch_.at(0);
    Odds before;
    Pack signs = 0.0F;
    for (size_t i = 0; i < degree; ++i) {
      const Pack last = hn::And(load(messages + i * kLanes).raw, keep.raw);
      const Pack input = load(beliefs + places[i] * kLanes) - last;
      const Pack wrong = exp_minus(abs(input));
      float* saved = scratch + 4 * i * kLanes;
      store(input, saved);
      store(wrong, saved + kLanes);
      store(before.even, saved + 2 * kLanes);
      store(before.odd, saved + 3 * kLanes);
      signs = hn::Xor(signs.raw, input.raw);
      before.include(wrong, i);
    }
    Odds after;
    for (size_t i = degree; i-- > 0;) {
      const float* saved = scratch + 4 * i * kLanes;
      const Pack input = load(saved);
      const Pack even = load(saved + 2 * kLanes);
      const Pack odd = load(saved + 3 * kLanes);
      const Pack size =
          log_ratio(add_product(odd * after.odd, even, after.even),
                    add_product(add_product(kLeastOdds, odd, after.even), even, after.odd));
      const Pack message = hn::CopySign(size.raw, hn::Xor(signs.raw, input.raw));
      store(message, messages + i * kLanes);
      store(input + message, beliefs + places[i] * kLanes);
      after.include(load(saved + kLanes), i);
    }
  }

 private:
  static constexpr float kLeastOdds = 0x1p-122F;

  struct Odds {
    HWY_INLINE Odds() : even(1.0F), odd(0.0F) {}
    HWY_INLINE void include(Pack wrong, size_t index) {
      const Pack was_even = even;
      even = add_product(even, odd, wrong);
      odd = add_product(odd, was_even, wrong);
      if (HWY_UNLIKELY(index % 32 == 31)) {  // Each bit can double them.
        odd = odd / even;
        even = 1.0F;
      }
    }
    Pack even, odd;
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

  static HWY_INLINE Pack quantize(Pack llrs) { return to_steps(clamp(llrs, kLargestInput)); }
  HWY_INLINE Pack quantize_message(Pack llrs) const {
    return to_steps(clamp(llrs, static_cast<float>(limit_) / kUnit));
  }
  static HWY_INLINE void put(Pack quantized, T* to) {
    const auto steps = hn::ConvertTo(kInts, (quantized * kUnit).raw);
    hn::StoreU(hn::DemoteTo(kNarrow, steps), kNarrow, to);
  }
  static HWY_INLINE Pack get(const T* from) {
    const auto steps = hn::PromoteTo(kInts, hn::LoadU(kNarrow, from));
    return Pack(hn::ConvertTo(Tag(), steps)) * (1 / kUnit);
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
  static constexpr hn::RebindToSigned<Tag> kInts{};
  static constexpr hn::Rebind<T, Tag> kNarrow{};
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

  static HWY_INLINE Pack to_steps(Pack llrs) {
    const Pack rounder = 0x1.8p23F / kUnit;
    return (llrs + rounder) - rounder;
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
