// SPDX-License-Identifier: GPL-3.0-or-later
// One section of the channel's trellis, with Ungerboeck's metric, which needs only G and z.
//
// A state is the last band - 1 labels, as digits with the newest lowest. A branch's metric has one
// term for (oldest label, new label) and one for the state that it leads to. Metrics are in log2.
#if defined(TURBOEQ_EQUALIZATION_TRELLIS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_TRELLIS
#undef TURBOEQ_EQUALIZATION_TRELLIS
#else
#define TURBOEQ_EQUALIZATION_TRELLIS
#endif

#include "equalization/gram-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

template <typename T>
HWY_INLINE T largest(const T* values, size_t count, size_t stride) {
  T best = values[0];
  for (size_t i = 1; i < count; ++i) {
    best = max(best, values[i * stride]);
  }
  return best;
}

/// log2 of the sum of 2^value.
template <typename T>
HWY_INLINE T log_sum(const T* values, size_t count, size_t stride) {
  const T best = largest(values, count, stride);
  T sum = 0.0F;
  for (size_t i = 0; i < count; ++i) {
    sum = sum + exp2_of_negative(values[i * stride] - best);
  }
  return best + log2(sum);
}

inline size_t trellis_states(const Constellation& constellation, size_t band) {
  return size_t{1} << (constellation.bits * (std::max<size_t>(band, 2) - 1));
}

template <typename T, bool kReal>
class Section {
 public:
  using S = Number<T, kReal>;

  Section(const Gram<T, kReal>& gram, const Constellation& constellation)
      : gram_(gram),
        constellation_(constellation),
        labels_(constellation.points.size()),
        memory_(std::max<size_t>(gram.band(), 2) - 1),
        states_(trellis_states(constellation, gram.band())),
        middles_(states_ / labels_),
        interference_(middles_),
        own_(labels_),
        outer_(labels_ * labels_),
        inputs_(labels_),
        terms_(labels_) {}

  size_t states() const { return states_; }

  /// Computes the metrics of the symbol at `step`, whose `priors` may be null.
  void prepare(size_t step, const T* priors) {
    label_priors(priors, constellation_.bits, own_.data());
    const T diagonal = real(coupling(step, 0));
    for (size_t label = 0; label < labels_; ++label) {
      const S weighted = point(label) * T(kWeight);
      const S field = sub_product(gram_.matched(step), point(label), diagonal * 0.5F);
      own_[label] = own_[label] + dot(weighted, field);
    }
    interference_[0] = from_real<kReal>(T(0.0F));
    for (size_t lag = 1, size = 1; lag < memory_; ++lag, size *= labels_) {
      for (size_t label = labels_; label-- > 0;) {
        const S term = times(coupling(step, lag) * T(kWeight), point(label));
        for (size_t i = 0; i < size; ++i) {
          interference_[label * size + i] = interference_[i] + term;
        }
      }
    }
    prepare_outer(coupling(step, memory_) * T(kWeight));
  }

  void forward(const T* before, T* after) const {
    T best = -3e38F;
    for (size_t middle = 0; middle < middles_; ++middle) {
      for (size_t oldest = 0; oldest < labels_; ++oldest) {
        inputs_[oldest] = before[oldest * middles_ + middle];
      }
      T* reached = after + middle * labels_;
      mix(reached, 1, 1, labels_);
      for (size_t label = 0; label < labels_; ++label) {
        reached[label] = reached[label] + arrival(middle, label);
        best = max(best, reached[label]);
      }
    }
    subtract(best, after);
  }

  void backward(const T* after, T* before) const {
    for (size_t middle = 0; middle < middles_; ++middle) {
      for (size_t label = 0; label < labels_; ++label) {
        inputs_[label] = after[middle * labels_ + label] + arrival(middle, label);
      }
      mix(before + middle, middles_, labels_, 1);
    }
    subtract(largest(before, states_, 1), before);
  }

 private:
  static constexpr float kWeight = (kReal ? 1.0F : 2.0F) * kLog2e;
  /// Outer terms that span less than this can be held as plain factors, and cannot underflow.
  static constexpr float kLinearRange = 90.0F;

  static HWY_INLINE S times(S a, S b) { return add_product(from_real<kReal>(T(0.0F)), a, b); }

  HWY_INLINE S point(size_t label) const {
    const Sample value = constellation_.points[label];
    return narrow<kReal>(Complex<T>{value.real(), value.imag()});
  }

  HWY_INLINE S coupling(size_t step, size_t lag) const {
    const bool exists = lag <= step && lag < gram_.band();
    return exists ? gram_.row({gram_.steps(), false}, step)[lag] : from_real<kReal>(T(0.0F));
  }

  HWY_INLINE T arrival(size_t middle, size_t label) const {
    return own_[label] - dot(point(label), interference_[middle]);
  }

  void prepare_outer(S weighted_coupling) {
    T high = -3e38F, low = 3e38F;
    for (size_t oldest = 0; oldest < labels_; ++oldest) {
      const S term = times(weighted_coupling, point(oldest));
      for (size_t label = 0; label < labels_; ++label) {
        const T metric = -dot(point(label), term);
        outer_[oldest * labels_ + label] = metric;
        high = max(high, metric);
        low = min(low, metric);
      }
    }
    linear_ = all(high - low < kLinearRange);
    for (size_t i = 0; linear_ && i < labels_ * labels_; ++i) {
      outer_[i] = exp2_of_negative(outer_[i] - high);
    }
  }

  /// outputs[i] = the log sum over j of inputs[j] + outer[i, j], up to a common constant.
  HWY_INLINE void mix(T* outputs, size_t output_stride, size_t i_stride, size_t j_stride) const {
    if (!linear_) {
      for (size_t i = 0; i < labels_; ++i) {
        for (size_t j = 0; j < labels_; ++j) {
          terms_[j] = inputs_[j] + outer_[i * i_stride + j * j_stride];
        }
        outputs[i * output_stride] = log_sum(terms_.data(), labels_, 1);
      }
      return;
    }
    const T best = largest(inputs_.data(), labels_, 1);
    for (size_t j = 0; j < labels_; ++j) {
      terms_[j] = exp2_of_negative(inputs_[j] - best);
    }
    for (size_t i = 0; i < labels_; ++i) {
      T sum = 0.0F;
      for (size_t j = 0; j < labels_; ++j) {
        sum = add_product(sum, terms_[j], outer_[i * i_stride + j * j_stride]);
      }
      outputs[i * output_stride] = best + log2(sum);
    }
  }

  HWY_INLINE void subtract(T amount, T* metrics) const {
    for (size_t state = 0; state < states_; ++state) {
      metrics[state] = metrics[state] - amount;
    }
  }

  const Gram<T, kReal>& gram_;
  const Constellation& constellation_;
  /// A "middle" is a state without its oldest label, or the next state without its newest.
  const size_t labels_, memory_, states_, middles_;
  const Scratch<S> interference_;
  const Scratch<T> own_, outer_, inputs_, terms_;
  bool linear_ = false;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
