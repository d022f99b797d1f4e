// SPDX-License-Identifier: GPL-3.0-or-later
// What a Gaussian observation and the bits' priors say about a symbol. Metrics are in log2.
#if defined(TURBOEQ_MODULATION_POSTERIOR) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_MODULATION_POSTERIOR
#undef TURBOEQ_MODULATION_POSTERIOR
#else
#define TURBOEQ_MODULATION_POSTERIOR
#endif

#include "lanes/complex-inl.hpp"
#include "lanes/scratch.hpp"
#include "turboeq/modulation.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

constexpr float kLog2e = 1.44269504F;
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

/// The log prior of every label of `bits` bits; the likeliest has 0. `priors` may be null.
template <typename T>
HWY_INLINE void label_priors(const T* priors, size_t bits, T* metrics) {
  metrics[0] = 0.0F;
  for (size_t size = 1, bit = bits; bit-- > 0; size *= 2) {
    const T prior = priors ? prior_metric(priors[bit]) : T(0.0F);
    const T if_zero = min(prior, T(0.0F));
    const T if_one = if_zero - prior;
    for (size_t label = 0; label < size; ++label) {
      metrics[size + label] = metrics[label] + if_one;
      metrics[label] = metrics[label] + if_zero;
    }
  }
}

/// Turns label metrics into the extrinsic LLRs of their bits, and destroys the metrics.
/// Each sum is held as (largest term, sum / 2^largest), so that no LLR saturates.
template <typename T>
HWY_INLINE void label_llrs(T* metrics, T* sums, size_t bits, const T* priors, T* llrs) {
  for (size_t label = 0; label < size_t{1} << bits; ++label) {
    sums[label] = 1.0F;
  }
  for (size_t bit = 0; bit < bits; ++bit) {
    const size_t half = size_t{1} << (bits - 1 - bit);
    T best[2] = {metrics[0], metrics[half]};
    T total[2] = {sums[0], sums[half]};
    if (half > 1) {
      for (size_t label = 1; label < half; ++label) {
        best[0] = max(best[0], metrics[label]);
        best[1] = max(best[1], metrics[half + label]);
      }
      total[0] = total[1] = 0.0F;
      for (size_t label = 0; label < half; ++label) {
        const T zero = metrics[label], one = metrics[half + label];
        const T zero_sum = sums[label], one_sum = sums[half + label];
        total[0] = add_product(total[0], zero_sum, exp2_of_negative(zero - best[0]));
        total[1] = add_product(total[1], one_sum, exp2_of_negative(one - best[1]));
        // Sums this bit out, for the bits after it.
        const T ratio = exp2_of_negative(-abs(zero - one));
        metrics[label] = max(zero, one);
        sums[label] = add_product(select(zero > one, zero_sum, one_sum), ratio,
                                  select(zero > one, one_sum, zero_sum));
      }
    }
    const T lead = best[0] - best[1] - (priors ? prior_metric(priors[bit]) : T(0.0F));
    llrs[bit] = add_product(log(total[0] / total[1]), lead, T(1.0F / kLog2e));
  }
}

template <typename T>
class Demapper;

/// Demaps one symbol in each lane.
template <>
class Demapper<Pack> {
 public:
  explicit Demapper(const Constellation& constellation)
      : constellation_(constellation), metrics_(2 * constellation.points.size()) {}

  Moments<Pack> posterior(const Message<Pack>& seen, const Pack* priors,
                          float sharpness = 1.0F) const {
    Moments<Pack> total = {{0.0F, 0.0F}, 0.0F};
    Pack* weights = metrics_.data();
    for (const auto& factor : constellation_.factors) {
      const Pack best = fill_metrics(factor, seen, priors);
      Pack sum = 0.0F;
      Complex<Pack> mean = {0.0F, 0.0F};
      for (size_t p = 0; p < factor.size(); ++p) {
        weights[p] = exp2_of_negative((weights[p] - best) * sharpness);
        sum = sum + weights[p];
        mean = add_product(mean, {factor.re[p], factor.im[p]}, weights[p]);
      }
      const Pack scale = 1.0F / sum;
      mean = mean * scale;
      Pack spread = 0.0F;
      for (size_t p = 0; p < factor.size(); ++p) {
        spread =
            add_product(spread, norm(mean - Complex<Pack>{factor.re[p], factor.im[p]}), weights[p]);
      }
      total = {total.mean + mean, add_product(total.variance, spread, scale)};
    }
    return total;
  }

  void extrinsic_llrs(const Message<Pack>& seen, const Pack* priors, Pack* llrs) const {
    for (const auto& factor : constellation_.factors) {
      fill_metrics(factor, seen, priors);
      label_llrs(metrics_.data(), metrics_.data() + factor.size(), factor.bits,
                 priors ? priors + factor.first_bit : nullptr, llrs + factor.first_bit);
    }
  }

 private:
  /// Returns the largest metric.
  HWY_INLINE Pack fill_metrics(const Constellation::Factor& factor, const Message<Pack>& seen,
                               const Pack* priors) const {
    Pack* metrics = metrics_.data();
    label_priors(priors ? priors + factor.first_bit : nullptr, factor.bits, metrics);
    Pack best = -3e38F;
    for (size_t p = 0; p < factor.size(); ++p) {
      Pack metric = sub_product(metrics[p], seen.precision, factor.energy_weight[p]);
      metric = add_product(metric, seen.shift.re, factor.re_weight[p]);
      metrics[p] = add_product(metric, seen.shift.im, factor.im_weight[p]);
      best = max(best, metrics[p]);
    }
    return best;
  }

  const Constellation& constellation_;
  Scratch<Pack> metrics_;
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
