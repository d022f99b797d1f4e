// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block filter's arithmetic on one symbol, whichever way its matrices are laid out.
//
// The backward pass eliminates the symbols from (G + diag(precision)) x = z + shift, last first.
// It leaves each a pivot d and a row u that couples it to the symbols before it; the row is stored
// over sqrt(d). The forward pass carries the mean m and covariance P of those symbols.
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
  T variance, variance_change;
  /// Times P conj(u): how the earlier symbols' means follow this one's.
  T slope;

  /// `spread` is u^T P conj(u) and `interference` is u^T m, for the stored row.
  HWY_INLINE void predict(const Pivot<T, kReal>& pivot, S shift, T spread, S interference) {
    const T widening = 1.0F + max(spread, T(0.0F));
    const T share = 1.0F / widening;
    const T inverse = 1.0F / (pivot.gain + pivot.precision);
    const S cleaned = sub_product(pivot.matched, interference, pivot.root);
    estimate = {widen(sub_product(cleaned, shift, spread) * share),
                sub_product(pivot.gain, pivot.precision, spread) * share};
    mean = (cleaned + shift) * inverse;
    variance = widening * inverse;
    slope = -(pivot.root * share);
  }

  HWY_INLINE void correct(const Message<T>* message) {
    const S old_mean = mean;
    const T old_variance = variance;
    if (message) {
      const Message<T> sound = if_sound(estimate);
      variance = 1.0F / max(sound.precision + message->precision, sound.precision * 1e-6F);
      mean = narrow<kReal>(sound.shift + message->shift) * variance;
    }
    mean_change = mean - old_mean;
    variance_change = variance - old_variance;
  }

  /// `spread` is the sum of |u|^2 times the decision errors' variances.
  HWY_INLINE static T leakage(const Pivot<T, kReal>& pivot, T spread) {
    return spread * (pivot.gain + pivot.precision) / max(pivot.gain, T(1e-30F));
  }
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
