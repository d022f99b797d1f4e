// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block filter with one piece in each lane.
#if defined(TURBOEQ_EQUALIZATION_LANE_FILTER) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_LANE_FILTER
#undef TURBOEQ_EQUALIZATION_LANE_FILTER
#else
#define TURBOEQ_EQUALIZATION_LANE_FILTER
#endif

#include "equalization/pivot-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

template <bool kReal>
class LaneFilter {
 public:
  static constexpr bool kAnyPrecision = true;
  using S = Number<Pack, kReal>;

  explicit LaneFilter(const Gram<Pack, kReal>& gram)
      : gram_(gram),
        steps_(gram.steps()),
        band_(gram.band()),
        pivots_(steps_),
        rows_((steps_ + band_) * band_),
        covariance_(band_ * band_ / 2 + 1),
        vectors_(4 * band_) {}

  void start(const Message<Pack>* messages, Order order) {
    messages_ = messages;
    order_ = order;
    clear(&rows_[steps_ * band_], band_ * band_);
    with_constant<2, kShortBand>(band_, [&](auto band) TURBOEQ_INLINE_LAMBDA {
      for (size_t step = steps_; step-- > 0;) {
        eliminate(step, band);
      }
    });
    clear(covariance_.data(), band_ * band_ / 2 + 1);
    clear(vectors_.data(), 4 * band_);
    spread_ = 0.0F;
    interference_ = zero();
  }

  HWY_INLINE Message<Pack> estimate(size_t step) {
    innovation_.predict(pivots_[step], narrow<kReal>(messages_[order_(step)].shift), spread_,
                        interference_);
    return innovation_.estimate;
  }

  Pack leakage(size_t step, const Pack* errors) const {
    Pack spread = 0.0F;
    for (size_t lag = 1; lag < band_ && lag <= step; ++lag) {
      spread = add_product(spread, norm(rows_[step * band_ + lag]), errors[step - lag]);
    }
    return Innovation<Pack, kReal>::leakage(pivots_[step], spread);
  }

  HWY_NOINLINE void advance(size_t step, const Message<Pack>* message) {
    if (band_ > 1) {
      with_constant<2, kShortBand>(band_, [&](auto band) TURBOEQ_INLINE_LAMBDA {
        Innovation<Pack, kReal> news = innovation_;
        news.correct(message);
        S few[2 * kShortBand];
        S* work = std::is_class_v<decltype(band)> ? few : vectors_.data() + 2 * band_;
        shift_in(news, &rows_[(step + 1) * band + 1], band, work, work + band);
      });
    }
  }

 private:
  static constexpr size_t kShortBand = 5;

  static HWY_INLINE S zero() { return from_real<kReal>(Pack(0.0F)); }

  static void clear(S* values, size_t count) {
    for (size_t i = 0; i < count; ++i) {
      values[i] = zero();
    }
  }

  /// Updates and shifts m and P, and multiplies P by the `next` row while it passes. All have the
  /// newest symbol first.
  template <typename Count>
  HWY_INLINE void shift_in(const Innovation<Pack, kReal>& news, const S* HWY_RESTRICT next,
                           Count band, S* HWY_RESTRICT follow, S* HWY_RESTRICT product) {
    S* HWY_RESTRICT means = vectors_.data();
    S* HWY_RESTRICT weighted = vectors_.data() + band;
    S* HWY_RESTRICT triangle = covariance_.data();
    S interference = zero();
    for (size_t i = band - 2; i > 0; --i) {
      follow[i] = weighted[i - 1] * news.slope;
      means[i] = add_product(means[i - 1], follow[i], news.mean_change);
      interference = add_product(interference, next[i], means[i]);
      product[i] = zero();
    }
    means[0] = news.mean;
    interference_ = add_product(interference, next[0], news.mean);

    S newest = conj(next[0]) * news.variance;
    Pack spread = 0.0F;
    for (size_t i = band - 2; i > 0; --i) {
      // Rows of the lower triangle lie one after the other; row i - 1 becomes row i.
      S* row = triangle + i * (i + 1) / 2;
      const S* old_row = row - i - 1;
      const S change = follow[i] * news.variance_change;
      const S coupling = conj(next[i]);
      const S cross = follow[i] * news.variance;
      const Pack diagonal = real(old_row[i]) + dot(change, follow[i]);
      S sums[2] = {add_product(product[i], coupling, diagonal),
                   add_conj_product(zero(), next[0], cross)};
      newest = add_conj_product(newest, cross, coupling);
      for (size_t j = 1; j < i; ++j) {
        const S entry = add_conj_product(old_row[j], follow[j], change);
        row[j] = entry;
        accumulate(sums, add_conj_product(sums[0], next[j], entry));
        product[j] = add_conj_product(product[j], entry, coupling);
      }
      row[0] = cross;
      row[i] = from_real<kReal>(diagonal);
      weighted[i] = sums[0] + sums[1];
      spread = spread + dot(coupling, weighted[i]);
    }
    triangle[0] = from_real<kReal>(news.variance);
    weighted[0] = newest;
    spread_ = spread + dot(conj(next[0]), newest);
  }

  /// A row's first place holds its right side, which the earlier rows need as well.
  template <typename Count>
  HWY_INLINE void eliminate(size_t step, Count band) {
    S* HWY_RESTRICT row = &rows_[step * band];
    const S* HWY_RESTRICT later_rows = row + band;
    const auto given = gram_.row(order_, step);
    const Message<Pack>& message = messages_[order_(step)];
    const Pack diagonal = real(given[0]);
    Pack gain = diagonal;
    S matched = gram_.matched(order_(step));
    for (size_t j = band - 1; j > 0; --j) {
      const S* later = later_rows + (j - 1) * band;
      gain = gain - norm(later[j]);
      matched = sub_conj_product(matched, later[j], later[0]);
    }
    const auto pivot = Pivot<Pack, kReal>::make(diagonal, gain, matched, message.precision);
    const Pack scale = 1.0F / pivot.root;
    pivots_[step] = pivot;
    row[0] = (matched + narrow<kReal>(message.shift)) * scale;
    // Two entries at a time, which share the loads of their coefficients.
    for (size_t lag = 1; lag < band; lag += 2) {
      const bool pair = lag + 1 < band;
      S entry = lag <= step ? given[lag] : zero();
      S other = pair && lag < step ? given[lag + 1] : zero();
      if (pair) {
        const S* later = later_rows + (band - 2 - lag) * (band + 1) + 1;
        entry = sub_conj_product(entry, later[0], later[lag]);
        for (size_t j = band - 2 - lag; j > 0; --j) {
          later -= band + 1;
          entry = sub_conj_product(entry, later[0], later[lag]);
          other = sub_conj_product(other, later[0], later[lag + 1]);
        }
        row[lag + 1] = other * scale;
      }
      row[lag] = entry * scale;
    }
  }

  const Gram<Pack, kReal>& gram_;
  const size_t steps_, band_;
  const Scratch<Pivot<Pack, kReal>> pivots_;
  /// `vectors_` holds m, P conj(u) and room for two more.
  const Scratch<S> rows_, covariance_, vectors_;
  const Message<Pack>* messages_ = nullptr;
  Order order_ = {};
  Pack spread_;
  S interference_;
  Innovation<Pack, kReal> innovation_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
