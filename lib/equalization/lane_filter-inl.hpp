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
        vectors_(3 * band_) {}

  void start(const Message<Pack>* messages, Order order) {
    messages_ = messages;
    order_ = order;
    clear(&rows_[steps_ * band_], band_ * band_);
    for (size_t step = steps_; step-- > 0;) {
      eliminate(step);
    }
    clear(covariance_.data(), band_ * band_ / 2 + 1);
    clear(vectors_.data(), 3 * band_);
  }

  HWY_INLINE Message<Pack> estimate(size_t step) {
    const S* coupling = &rows_[step * band_ + 1];
    Pack spread = 0.0F;
    S interference = zero();
    for (size_t i = 0; i + 1 < band_; ++i) {
      spread = spread + dot(conj(coupling[i]), weighted()[i]);
      interference = add_product(interference, coupling[i], means()[i]);
    }
    innovation_.predict(pivots_[step], narrow<kReal>(messages_[order_(step)].shift), spread,
                        interference);
    return innovation_.estimate;
  }

  Pack leakage(size_t step, const Pack* errors) const {
    Pack spread = 0.0F;
    for (size_t lag = 1; lag < band_ && lag <= step; ++lag) {
      spread = add_product(spread, norm(rows_[step * band_ + lag]), errors[step - lag]);
    }
    return Innovation<Pack, kReal>::leakage(pivots_[step], spread);
  }

  /// Updates and shifts m and P, and multiplies P by the next row while it passes.
  HWY_INLINE void advance(size_t step, const Message<Pack>* message) {
    if (band_ == 1) {
      return;
    }
    innovation_.correct(message);
    const Innovation<Pack, kReal> news = innovation_;
    const S* HWY_RESTRICT next = &rows_[(step + 1) * band_ + 1];
    S* HWY_RESTRICT mean = means();
    S* HWY_RESTRICT product = weighted();
    S* HWY_RESTRICT follow = following();
    for (size_t i = band_ - 2; i > 0; --i) {
      follow[i] = product[i - 1] * news.slope;
      mean[i] = add_product(mean[i - 1], follow[i], news.mean_change);
      product[i] = zero();
    }
    mean[0] = news.mean;
    S newest = conj(next[0]) * news.variance;
    for (size_t i = band_ - 2; i > 0; --i) {
      // Rows of the lower triangle lie one after the other; row i - 1 becomes row i.
      S* row = &covariance_[i * (i + 1) / 2];
      const S* old_row = row - i - 1;
      const S change = follow[i] * news.variance_change;
      const S coupling = conj(next[i]);
      const S cross = follow[i] * news.variance;
      const Pack diagonal = real(old_row[i]) + dot(change, follow[i]);
      S sum = add_conj_product(add_product(product[i], coupling, diagonal), next[0], cross);
      newest = add_conj_product(newest, cross, coupling);
      for (size_t j = 1; j < i; ++j) {
        const S entry = add_conj_product(old_row[j], follow[j], change);
        row[j] = entry;
        sum = add_conj_product(sum, next[j], entry);
        product[j] = add_conj_product(product[j], entry, coupling);
      }
      row[0] = cross;
      row[i] = from_real<kReal>(diagonal);
      product[i] = sum;
    }
    covariance_[0] = from_real<kReal>(news.variance);
    product[0] = newest;
  }

 private:
  static HWY_INLINE S zero() { return from_real<kReal>(Pack(0.0F)); }

  static void clear(S* values, size_t count) {
    for (size_t i = 0; i < count; ++i) {
      values[i] = zero();
    }
  }

  /// m, P conj(u) and the regression on the newest symbol; each has the newest symbol first.
  S* means() const { return vectors_.data(); }
  S* weighted() const { return vectors_.data() + band_; }
  S* following() const { return vectors_.data() + 2 * band_; }

  /// A row's first place holds its right side, which the earlier rows need as well.
  HWY_INLINE void eliminate(size_t step) {
    S* row = &rows_[step * band_];
    const Message<Pack>& message = messages_[order_(step)];
    const Pack diagonal = real(gram_.coupling(order_, step, 0));
    Pack gain = diagonal;
    S matched = gram_.matched(order_(step));
    for (size_t j = band_ - 1; j > 0; --j) {
      const S* later = row + j * band_;
      gain = gain - norm(later[j]);
      matched = sub_conj_product(matched, later[j], later[0]);
    }
    pivots_[step] = Pivot<Pack, kReal>::make(diagonal, gain, matched, message.precision);
    const Pack scale = 1.0F / pivots_[step].root;
    row[0] = (matched + narrow<kReal>(message.shift)) * scale;
    for (size_t lag = 1; lag < band_; ++lag) {
      S entry = lag <= step ? gram_.coupling(order_, step, lag) : zero();
      for (size_t j = band_ - 1 - lag; j > 0; --j) {
        const S* later = row + j * band_ + j;
        entry = sub_conj_product(entry, later[0], later[lag]);
      }
      row[lag] = entry * scale;
    }
  }

  const Gram<Pack, kReal>& gram_;
  const size_t steps_, band_;
  const Scratch<Pivot<Pack, kReal>> pivots_;
  const Scratch<S> rows_, covariance_, vectors_;
  const Message<Pack>* messages_ = nullptr;
  Order order_ = {};
  Innovation<Pack, kReal> innovation_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
