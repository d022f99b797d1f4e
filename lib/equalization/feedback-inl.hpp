// SPDX-License-Identifier: GPL-3.0-or-later
// The feedback rules: all that differs between the receivers of the family.
// Equation numbers are the paper's: see docs/theory.md#feedback-rules.
#if defined(TURBOEQ_EQUALIZATION_FEEDBACK) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_FEEDBACK
#undef TURBOEQ_EQUALIZATION_FEEDBACK
#else
#define TURBOEQ_EQUALIZATION_FEEDBACK
#endif

#include "modulation/posterior-inl.hpp"
#include "turboeq/equalization.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Relative to the symbol energy: the variance of a certain symbol, and the precision of an
/// unobserved one.
constexpr float kLeastVariance = 1e-10F;
constexpr float kLeastPrecision = 1e-9F;

template <typename T>
struct Renewal {
  /// Stands for the symbol during the rest of this sweep.
  Message<T> now;
  /// Stands for it when the next sweep starts.
  Message<T> next;
};

template <typename M, typename T>
HWY_INLINE Message<T> select(M mask, const Message<T>& yes, const Message<T>& no) {
  return {select(mask, yes.shift, no.shift), select(mask, yes.precision, no.precision)};
}

/// Equation (22): Gaussian division.
template <typename T>
HWY_INLINE Message<T> quotient(const Message<T>& a, const Message<T>& b) {
  return {a.shift - b.shift, a.precision - b.precision};
}

/// a + weight (b - a)
template <typename S, typename T>
HWY_INLINE S blend(S a, S b, T weight) {
  return add_product(a * (1.0F - weight), b, weight);
}

/// Equation (23), or the same blend of mean and variance.
template <typename T>
HWY_INLINE Message<T> damp(const Message<T>& fresh, const Message<T>& old,
                           const SweepOptions& options, float energy) {
  if (options.damping == 0.0F) {
    return fresh;
  }
  const T weight = options.damping;
  if (!options.damp_moments) {
    return {blend(fresh.shift, old.shift, weight), blend(fresh.precision, old.precision, weight)};
  }
  const Moments<T> a = to_moments(fresh, kLeastPrecision / energy);
  const Moments<T> b = to_moments(old, kLeastPrecision / energy);
  const Moments<T> damped = {blend(a.mean, b.mean, weight), blend(a.variance, b.variance, weight)};
  return select(fresh.precision > 0.0F, to_message(damped, kLeastVariance * energy), fresh);
}

/// Algorithm 1, lines 7 to 10: the posterior divided by the equalizer's estimate, and damped. Where
/// that is no Gaussian, the posterior itself serves for this sweep, and the old message for the
/// next.
template <typename T>
HWY_INLINE Renewal<T> expectation_propagation(const Message<T>& posterior,
                                              const Message<T>& estimate, const Message<T>& old,
                                              const SweepOptions& options, float energy) {
  const Message<T> damped = damp(quotient(posterior, estimate), old, options, energy);
  const auto proper = damped.precision > 0.0F;
  return {select(proper, damped, posterior), select(proper, damped, old)};
}

/// The bidirectional rule damps only between sweeps. Within one, the filter takes on exactly the
/// posterior's moments. A symbol in doubt then has a negative precision, if the filter allows it.
template <bool kAnyPrecision, typename T>
HWY_INLINE Renewal<T> moment_matching(const Message<T>& posterior, const Message<T>& estimate,
                                      const Message<T>& old, const SweepOptions& options,
                                      float energy) {
  const Message<T> exact = quotient(posterior, estimate);
  return {kAnyPrecision ? exact : select(exact.precision > 0.0F, exact, posterior),
          expectation_propagation(posterior, estimate, old, options, energy).next};
}

template <bool kAnyPrecision, typename T>
HWY_INLINE Renewal<T> renew(const Moments<T>& posterior, const Message<T>& estimate,
                            const Message<T>& old, const SweepOptions& options, float energy) {
  const float least = kLeastVariance * energy;
  switch (options.feedback) {
    case Feedback::kEp:
      if (options.bidirectional) {
        return moment_matching<kAnyPrecision>(to_message(posterior, least), estimate, old, options,
                                              energy);
      }
      [[fallthrough]];
    case Feedback::kNone:
      return expectation_propagation(to_message(posterior, least), estimate, old, options, energy);
    case Feedback::kApp:  // Equation (33).
      return {to_message(posterior, least), old};
    case Feedback::kPerfectApp:  // Equation (34).
    case Feedback::kHybridApp:
    case Feedback::kHard:
      break;
  }
  return {to_message<T>({posterior.mean, 0.0F}, least), old};
}

/// One estimate from those of the two directions. They see the same noise, so their precisions are
/// averaged and not added. Where they disagree one is locked on a wrong decision, so both count
/// less. See docs/theory.md#both-directions.
template <typename T>
HWY_INLINE Message<T> combine_directions(const Message<T>& a, const Message<T>& b, float energy) {
  constexpr float kDisagreementWeight = 0.1F;
  const float least = kLeastPrecision / energy;
  const T precision = (a.precision + b.precision) * 0.5F;
  const T disagreement = norm(to_moments(a, least).mean - to_moments(b, least).mean) * precision;
  const T trust = 1.0F / add_product(T(1.0F), disagreement, T(kDisagreementWeight));
  return {(a.shift + b.shift) * (trust * 0.5F), precision * trust};
}

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
