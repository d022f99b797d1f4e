// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block filter's arithmetic on one symbol, whichever way its matrices are laid out.
//
// The backward pass eliminates the symbols from (G + diag(precision)) x = z + shift, last first.
// It leaves each a pivot d and a row u that couples it to the symbols before it; the row is stored
// over sqrt(d). The forward pass carries the mean and covariance of what those symbols add to
// the rows ahead. (B1) to (B4) are in docs/theory.md#the-whole-block.
#if defined(TURBOEQ_EQUALIZATION_PIVOT) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_PIVOT
#undef TURBOEQ_EQUALIZATION_PIVOT
#else
#define TURBOEQ_EQUALIZATION_PIVOT
#endif

#include "equalization/gram-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Messages are at least this precise, relative to G's diagonal, whose rounding they must cover.
constexpr float kLeastRelativePrecision = 5e-7F;

template <typename T, bool kReal>
struct Pivot {
  using S = Number<T, kReal>;

  /// The reduced diagonal and right side, without the symbol's own message.
  T gain;
  S matched;
  /// The precision of that message, and the square root of gain + precision.
  T precision;
  T root;

  HWY_INLINE static Pivot make(T diagonal, T reduced_diagonal, S matched, T precision) {
    const T gain = max(reduced_diagonal, T(0.0F));
    precision = max(precision, add_product(T(1e-18F), diagonal, T(kLeastRelativePrecision)));
    return {gain, matched, precision, sqrt(gain + precision)};
  }
};

/// What the forward pass knows about a symbol before the demapper, and what it learns from it.
template <typename T, bool kReal>
struct Innovation {
  using S = Number<T, kReal>;

  Message<T> estimate;
  /// The symbol's posterior, and how far the new message has moved it.
  S mean, mean_change;
  T variance;
  /// 1 / (1 + spread). Times the interference's covariance, `slope` says how it follows the symbol.
  T share, slope;

  /// (B2), from the variance and the mean of the interference with the stored row.
  HWY_INLINE void predict(const Pivot<T, kReal>& pivot, S shift, T spread, S interference) {
    const T widening = 1.0F + max(spread, T(0.0F));
    share = 1.0F / widening;
    const T inverse = 1.0F / (pivot.gain + pivot.precision);
    const S cleaned = sub_product(pivot.matched, interference, pivot.root);
    estimate = {widen(sub_product(cleaned, shift, spread) * share),
                sub_product(pivot.gain, pivot.precision, spread) * share};
    mean = (cleaned + shift) * inverse;
    variance = widening * inverse;
    slope = -(pivot.root * share);
  }

  /// (B3). Negative messages can leave an estimate that is no Gaussian. The symbol then keeps its
  /// posterior: set back to its prior, it would spoil the next estimate too, and so on to the end.
  HWY_INLINE void correct(const Message<T>* message) {
    const S old_mean = mean;
    if (message) {
      const Message<T> sound = if_sound(estimate);
      const auto proper = sound.precision > 0.0F;
      const T precision = max(sound.precision + message->precision, sound.precision * 1e-6F);
      variance = select(proper, 1.0F / precision, variance);
      mean = select(proper, narrow<kReal>(sound.shift + message->shift) * variance, mean);
    }
    mean_change = mean - old_mean;
  }

  /// `spread` is the sum of |u|^2 times the decision errors' variances.
  HWY_INLINE static T leakage(const Pivot<T, kReal>& pivot, T spread) {
    return spread * (pivot.gain + pivot.precision) / max(pivot.gain, T(1e-30F));
  }
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
