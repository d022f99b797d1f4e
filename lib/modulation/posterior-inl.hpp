// SPDX-License-Identifier: GPL-3.0-or-later
// What a Gaussian observation and the bits' priors say about a symbol. Metrics are in log2.
// Equation numbers are the paper's: see docs/theory.md#the-demapper.
#if defined(TURBOEQ_MODULATION_POSTERIOR) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_MODULATION_POSTERIOR
#undef TURBOEQ_MODULATION_POSTERIOR
#else
#define TURBOEQ_MODULATION_POSTERIOR
#endif

#include "lanes/complex-inl.hpp"
#include "lanes/exponentials-inl.hpp"
#include "turboeq/modulation.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Priors count as no larger than this, so that a float can still take them out of a posterior.
constexpr float kPriorLimit = 1000.0F;
/// Multiplies the metrics until only the best point is left.
constexpr float kHardDecision = 1e20F;

/// A Gaussian as (mean / variance, 1 / variance). All zero means that nothing is known.
template <typename T>
struct Message {
  Complex<T> shift;
  T precision;
};

template <typename T>
struct Moments {
  Complex<T> mean;
  T variance;
};

template <typename T>
HWY_INLINE Message<T> no_message() {
  return {{0.0F, 0.0F}, 0.0F};
}

template <typename T>
HWY_INLINE Message<T> to_message(const Moments<T>& moments, float least_variance) {
  const T precision = 1.0F / max(moments.variance, T(least_variance));
  return {moments.mean * precision, precision};
}

template <typename T>
HWY_INLINE Moments<T> to_moments(const Message<T>& message, float least_precision) {
  const T variance = 1.0F / max(message.precision, T(least_precision));
  return {message.shift * variance, variance};
}

template <typename T>
HWY_INLINE T prior_metric(T llr) {
  return clamp(llr, kPriorLimit) * kLog2e;
}

/// Equation (17): the log prior of every label of `bits` bits. The likeliest has 0, and `priors`
/// may be null. Here and below a Count is a size_t, or a constant from with_constant.
template <typename T, typename Count>
HWY_INLINE void label_priors(const T* priors, Count bits, T* HWY_RESTRICT metrics) {
  if (!priors) {
    for (size_t label = 0; label < size_t{1} << bits; ++label) {
      metrics[label] = 0.0F;
    }
    return;
  }
  metrics[0] = 0.0F;
  for (size_t place = 0; place < bits; ++place) {
    const size_t size = size_t{1} << place;
    const T prior = prior_metric(priors[bits - 1 - place]);
    const T if_zero = min(prior, T(0.0F));
    const T if_one = if_zero - prior;
    for (size_t label = 0; label < size; ++label) {
      metrics[size + label] = metrics[label] + if_one;
      metrics[label] = metrics[label] + if_zero;
    }
  }
}

/// A sum of powers of 2, held as scale * 2^exponent so that no LLR saturates.
template <typename T>
struct PowerSum {
  T exponent;
  T scale;
};

template <typename T>
HWY_INLINE PowerSum<T> sum_of_powers(T a, T b) {
  const T exponent = max(a, b);
  return {exponent, 1.0F + exp2_of_negative(min(a, b) - exponent)};
}

template <typename T>
HWY_INLINE PowerSum<T> operator+(const PowerSum<T>& a, const PowerSum<T>& b) {
  const T exponent = max(a.exponent, b.exponent);
  const T ratio = exp2_of_negative(min(a.exponent, b.exponent) - exponent);
  const auto first = a.exponent > b.exponent;
  return {exponent,
          add_product(select(first, a.scale, b.scale), ratio, select(first, b.scale, a.scale))};
}

template <typename T>
HWY_INLINE T extrinsic_llr(const PowerSum<T>& zero, const PowerSum<T>& one, const T* prior) {
  const T lead = zero.exponent - one.exponent - (prior ? prior_metric(*prior) : T(0.0F));
  return (lead + log2(zero.scale / one.scale)) * (1.0F / kLog2e);
}

/// Equation (29): the extrinsic LLRs of the labels' bits, in 3 additions a label: each bit, from
/// the last, is read and then summed out. `sums` is room for half as many values as there are
/// labels.
template <typename T, typename Count>
HWY_INLINE void label_llrs(const T* metrics, Count bits, const T* priors,
                           PowerSum<T>* HWY_RESTRICT sums, T* HWY_RESTRICT llrs) {
  PowerSum<T> zero = {metrics[0], 1.0F}, one = {metrics[1], 1.0F};
  for (size_t label = 0; label + 4 <= size_t{1} << bits; label += 4) {
    const T* four = metrics + label;
    zero = label == 0 ? sum_of_powers(four[0], four[2]) : zero + sum_of_powers(four[0], four[2]);
    one = label == 0 ? sum_of_powers(four[1], four[3]) : one + sum_of_powers(four[1], four[3]);
    sums[label / 2] = sum_of_powers(four[0], four[1]);
    sums[label / 2 + 1] = sum_of_powers(four[2], four[3]);
  }
  llrs[bits - 1] = extrinsic_llr(zero, one, priors ? priors + (bits - 1) : nullptr);
  for (size_t done = 1; done < bits; ++done) {
    const size_t bit = bits - 1 - done;
    zero = sums[0];
    one = sums[1];
    if (bit > 0) {
      sums[0] = zero + one;
    }
    for (size_t pair = 1; pair < size_t{1} << bit; ++pair) {
      zero = zero + sums[2 * pair];
      one = one + sums[2 * pair + 1];
      sums[pair] = sums[2 * pair] + sums[2 * pair + 1];
    }
    llrs[bit] = extrinsic_llr(zero, one, priors ? priors + bit : nullptr);
  }
}

template <typename T>
class Demapper;

/// Demaps one symbol in each lane.
template <>
class Demapper<Pack> {
 public:
  explicit Demapper(const Constellation& constellation)
      : constellation_(constellation),
        metrics_(constellation.points.size()),
        sums_(constellation.points.size() / 2) {}

  /// Equations (19) and (20), or (21) if nothing is seen.
  HWY_NOINLINE Moments<Pack> posterior(const Message<Pack>& seen, const Pack* priors,
                                       float sharpness = 1.0F) const {
    Moments<Pack> total = {{0.0F, 0.0F}, 0.0F};
    for (const auto& factor : constellation_.factors) {
      with_constant<1, kFewBits>(factor.bits, [&](auto bits) TURBOEQ_INLINE_LAMBDA {
        Pack few[1 << kFewBits];
        Pack* metrics = std::is_class_v<decltype(bits)> ? few : metrics_.data();
        fill_metrics(factor, bits, seen, priors, metrics);
        const Moments<Pack> part = moments(factor, bits, metrics, sharpness);
        total = {total.mean + part.mean, total.variance + part.variance};
      });
    }
    return total;
  }

  HWY_NOINLINE void extrinsic_llrs(const Message<Pack>& seen, const Pack* priors,
                                   Pack* llrs) const {
    for (const auto& factor : constellation_.factors) {
      with_constant<1, kFewBits>(factor.bits, [&](auto bits) TURBOEQ_INLINE_LAMBDA {
        constexpr bool kFew = std::is_class_v<decltype(bits)>;
        Pack few[1 << kFewBits];
        PowerSum<Pack> few_sums[1 << (kFewBits - 1)];
        Pack* metrics = kFew ? few : metrics_.data();
        fill_metrics(factor, bits, seen, priors, metrics);
        label_llrs(metrics, bits, priors ? priors + factor.first_bit : nullptr,
                   kFew ? few_sums : sums_.data(), llrs + factor.first_bit);
      });
    }
  }

 private:
  /// The metrics of a factor this small stay in registers.
  static constexpr size_t kFewBits = 3;

  template <typename Count>
  static HWY_INLINE void fill_metrics(const Constellation::Factor& factor, Count bits,
                                      const Message<Pack>& seen, const Pack* priors,
                                      Pack* HWY_RESTRICT metrics) {
    label_priors(priors ? priors + factor.first_bit : nullptr, bits, metrics);
    for (size_t p = 0; p < size_t{1} << bits; ++p) {
      Pack metric = sub_product(metrics[p], seen.precision, factor.energy_weight[p]);
      metric = add_product(metric, seen.shift.re, factor.re_weight[p]);
      metrics[p] = add_product(metric, seen.shift.im, factor.im_weight[p]);
    }
  }

  template <typename Count>
  static HWY_INLINE Moments<Pack> moments(const Constellation::Factor& factor, Count bits,
                                          Pack* HWY_RESTRICT weights, float sharpness) {
    const size_t size = size_t{1} << bits;
    Pack best = max(weights[0], weights[1]);
    for (size_t p = 2; p < size; p += 2) {
      best = max(best, max(weights[p], weights[p + 1]));
    }
    Pack sums[2] = {0.0F, 0.0F};
    Complex<Pack> means[2] = {{0.0F, 0.0F}, {0.0F, 0.0F}};
    for (size_t p = 0; p < size; ++p) {
      weights[p] = exp2_of_negative((weights[p] - best) * sharpness);
      accumulate(sums, sums[0] + weights[p]);
      accumulate(means, add_product(means[0], {factor.re[p], factor.im[p]}, weights[p]));
    }
    const Pack scale = 1.0F / (sums[0] + sums[1]);
    const Complex<Pack> mean = (means[0] + means[1]) * scale;
    Pack spreads[2] = {0.0F, 0.0F};
    for (size_t p = 0; p < size; ++p) {
      const Pack distance = norm(mean - Complex<Pack>{factor.re[p], factor.im[p]});
      accumulate(spreads, add_product(spreads[0], distance, weights[p]));
    }
    return {mean, (spreads[0] + spreads[1]) * scale};
  }

  const Constellation& constellation_;
  Scratch<Pack> metrics_;
  Scratch<PowerSum<Pack>> sums_;
};

/// Demaps a single symbol, with the constellation's points in the lanes.
template <>
class Demapper<float> {
 public:
  explicit Demapper(const Constellation& constellation)
      : constellation_(constellation), weights_(constellation.points.size()) {}

  Moments<float> posterior(const Message<float>& seen, const float* priors,
                           float sharpness = 1.0F) const {
    Moments<float> total = {{0.0F, 0.0F}, 0.0F};
    for (const auto& factor : constellation_.factors) {
      const Pack best = fill_metrics(factor, seen, priors);
      Pack sum = 0.0F;
      Complex<Pack> moment = {0.0F, 0.0F};
      for (size_t p = 0; p < factor.size(); p += kLanes) {
        Pack& weight = weights_[p / kLanes];
        weight = exp2_of_negative((weight - best) * sharpness);
        sum = sum + weight;
        moment = add_product(moment, points(factor, p), weight);
      }
      const float scale = 1.0F / sum_of_lanes(sum);
      const Complex<float> mean = sum_of_lanes(moment) * scale;
      Pack spread = 0.0F;
      for (size_t p = 0; p < factor.size(); p += kLanes) {
        spread =
            add_product(spread, norm(broadcast(mean) - points(factor, p)), weights_[p / kLanes]);
      }
      total = {total.mean + mean, total.variance + sum_of_lanes(spread) * scale};
    }
    return total;
  }

 private:
  static HWY_INLINE Complex<Pack> points(const Constellation::Factor& factor, size_t first) {
    return {load(&factor.re[first]), load(&factor.im[first])};
  }

  HWY_INLINE Pack fill_metrics(const Constellation::Factor& factor, const Message<float>& seen,
                               const float* priors) const {
    Pack best = -3e38F;
    for (size_t p = 0; p < factor.size(); p += kLanes) {
      Pack metric = load(&factor.bias[p]);
      for (size_t bit = 0; priors && bit < factor.bits; ++bit) {
        metric = sub_product(metric, load(&factor.label_bits[bit * factor.re.size() + p]),
                             prior_metric(priors[factor.first_bit + bit]));
      }
      metric = sub_product(metric, seen.precision, load(&factor.energy_weight[p]));
      metric = add_product(metric, seen.shift.re, load(&factor.re_weight[p]));
      metric = add_product(metric, seen.shift.im, load(&factor.im_weight[p]));
      weights_[p / kLanes] = metric;
      best = max(best, metric);
    }
    return max_of_lanes(best);
  }

  const Constellation& constellation_;
  Scratch<Pack> weights_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
