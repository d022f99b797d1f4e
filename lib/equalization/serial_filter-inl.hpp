// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block filter for a single piece, with the lanes along the rows of its matrices.
#if defined(TURBOEQ_EQUALIZATION_SERIAL_FILTER) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_SERIAL_FILTER
#undef TURBOEQ_EQUALIZATION_SERIAL_FILTER
#else
#define TURBOEQ_EQUALIZATION_SERIAL_FILTER
#endif

#include "equalization/pivot-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// An array with its real and imaginary parts apart, so that a Pack can start at any element.
template <bool kReal>
class Planes {
 public:
  explicit Planes(size_t count) : count_(whole_packs(count)), floats_(count_ * (kReal ? 1 : 2)) {}

  void clear(size_t first, size_t count) const {
    for (size_t plane = 0; plane < (kReal ? 1U : 2U); ++plane) {
      std::fill_n(&floats_[plane * count_ + first], count, 0.0F);
    }
  }
  void clear() const { clear(0, count_); }

  HWY_INLINE Number<float, kReal> get(size_t at) const {
    return narrow<kReal>(Complex<float>{floats_[at], kReal ? 0.0F : floats_[count_ + at]});
  }
  HWY_INLINE Number<Pack, kReal> get_pack(size_t at) const {
    return narrow<kReal>(
        Complex<Pack>{load(&floats_[at]), kReal ? Pack(0.0F) : load(&floats_[count_ + at])});
  }
  HWY_INLINE void set(size_t at, Number<float, kReal> value) const {
    floats_[at] = real(value);
    if constexpr (!kReal) {
      floats_[count_ + at] = value.im;
    }
  }
  HWY_INLINE void set_pack(size_t at, Number<Pack, kReal> value) const {
    store(real(value), &floats_[at]);
    if constexpr (!kReal) {
      store(value.im, &floats_[count_ + at]);
    }
  }

 private:
  const size_t count_;
  const Scratch<float> floats_;
};

/// The past symbols keep their slots in m and P, as in a ring, so that nothing is ever shifted.
template <bool kReal>
class SerialFilter {
 public:
  static constexpr bool kAnyPrecision = true;
  using S = Number<float, kReal>;
  using Packs = Number<Pack, kReal>;

  explicit SerialFilter(const Gram<float, kReal>& gram)
      : gram_(gram),
        steps_(gram.steps()),
        band_(gram.band()),
        stride_(band_ + kLanes),
        slots_(std::max<size_t>(band_ - 1, 1)),
        pivots_(steps_),
        rows_(row(steps_ + band_ + 2)),
        pending_(steps_ + stride_),
        covariance_(whole_packs(slots_) * slots_),
        means_(slots_),
        weighted_(slots_),
        following_(slots_),
        coupling_(slots_) {}

  void start(const Message<float>* messages, Order order) {
    messages_ = messages;
    order_ = order;
    rows_.clear(0, stride_);
    rows_.clear(row(steps_), (band_ + 2) * stride_);
    pending_.clear();
    fill_row(steps_ - 1);
    for (size_t step = steps_; step-- > 0;) {
      if (step > 0) {
        fill_row(step - 1);  // Early, so that its stores are done when vectors load it.
      }
      eliminate(step);
    }
    covariance_.clear();
    means_.clear();
    weighted_.clear();
    spread_ = 0.0F;
    interference_ = from_real<kReal>(0.0F);
    newest_ = 0;
  }

  HWY_INLINE Message<float> estimate(size_t step) {
    innovation_.predict(pivots_[step], narrow<kReal>(messages_[order_(step)].shift), spread_,
                        interference_);
    return innovation_.estimate;
  }

  float leakage(size_t step, const float* errors) const {
    float spread = 0.0F;
    for (size_t lag = 1; lag < band_ && lag <= step; ++lag) {
      spread += norm(rows_.get(row(step) + lag)) * errors[step - lag];
    }
    return Innovation<float, kReal>::leakage(pivots_[step], spread);
  }

  void advance(size_t step, const Message<float>* message) {
    innovation_.correct(message);
    newest_ = (newest_ == 0 ? slots_ : newest_) - 1;
    const Packs newest_coupling = broadcast(rows_.get(row(step + 1) + 1));
    Packs interference = zero();
    for (size_t first = 0; first < slots_; first += kLanes) {
      const Mask newest = is_newest(first);
      const Packs coupling = coupling_by_slot(step + 1, first);
      const Packs follow = weighted_.get_pack(first) * Pack(innovation_.slope);
      const Packs mean =
          select(newest, broadcast(innovation_.mean),
                 add_product(means_.get_pack(first), follow, broadcast(innovation_.mean_change)));
      means_.set_pack(first, mean);
      following_.set_pack(first, select(newest, zero(), follow));
      coupling_.set_pack(first, select(newest, zero(), coupling));
      interference = add_product(interference, coupling, mean);
    }
    Pack spread = 0.0F;
    for (size_t first = 0; first < slots_; first += kLanes) {
      const Packs product = update_covariance(first, newest_coupling);
      weighted_.set_pack(first, product);
      const Packs coupling = select(is_newest(first), newest_coupling, coupling_.get_pack(first));
      spread = spread + dot(conj(coupling), product);
    }
    spread_ = sum_of_lanes(spread);
    interference_ = sum_of_lanes(interference);
  }

 private:
  static HWY_INLINE Packs zero() { return from_real<kReal>(Pack(0.0F)); }
  static HWY_INLINE Pack numbers_from(size_t first) {
    return lane_numbers() + static_cast<float>(static_cast<int>(first));
  }
  HWY_INLINE Mask is_newest(size_t first) const {
    return numbers_from(first) == static_cast<float>(static_cast<int>(newest_));
  }

  /// Each row ends in a Pack of zeros, and spare rows lie at both ends, for loads that overhang.
  size_t row(size_t step) const { return (step + 1) * stride_; }

  HWY_INLINE void fill_row(size_t step) {
    const size_t count = std::min(band_, step + 1);
    const size_t at = row(step);
    if (count < band_) {
      rows_.clear(at, band_);
    }
    rows_.set_pack(at + band_, zero());
    const auto given = gram_.row(order_, step);
    for (size_t lag = 0; lag < count; ++lag) {
      rows_.set(at + lag, given[lag]);
    }
  }

  HWY_INLINE Packs reduce_row(size_t step, size_t first) const {
    Packs sums[2] = {rows_.get_pack(row(step) + first), zero()};
    for (size_t j = band_ - 1 - first; j > 0; --j) {
      const size_t later = row(step + j) + j;
      accumulate(sums, sub_conj_product(sums[0], broadcast(rows_.get(later)),
                                        rows_.get_pack(later + first)));
    }
    return sums[0] + sums[1];
  }

  HWY_INLINE void eliminate(size_t step) {
    const Message<float>& message = messages_[order_(step)];
    const size_t done = steps_ - 1 - step;
    Packs entries = reduce_row(step, 0);
    const S matched = gram_.matched(order_(step)) + pending_.get(done);
    pivots_[step] = Pivot<float, kReal>::make(real(rows_.get(row(step))), first_lane(real(entries)),
                                              matched, message.precision);
    const float scale = 1.0F / pivots_[step].root;
    const Packs right_side = broadcast((matched + narrow<kReal>(message.shift)) * scale);
    for (size_t first = 0; first < band_; first += kLanes) {
      entries = (first == 0 ? entries : reduce_row(step, first)) * Pack(scale);
      rows_.set_pack(row(step) + first, entries);
      pending_.set_pack(done + first,
                        sub_conj_product(pending_.get_pack(done + first), entries, right_side));
    }
  }

  /// Lag 1 belongs to the newest slot, and the later lags to the slots after it, round the ring.
  HWY_INLINE Packs coupling_by_slot(size_t step, size_t first) const {
    const size_t at = row(step) + 1 + first - newest_;
    const Pack slots = numbers_from(first);
    const Packs coupling = select(slots < static_cast<float>(static_cast<int>(newest_)),
                                  rows_.get_pack(at + slots_), rows_.get_pack(at));
    return select(slots < static_cast<float>(static_cast<int>(slots_)), coupling, zero());
  }

  /// Updates kLanes rows of P, and returns their part of P conj(u) for the next row u.
  HWY_INLINE Packs update_covariance(size_t first, Packs newest_coupling) const {
    const Mask newest = is_newest(first);
    const Packs follow = following_.get_pack(first);
    const Packs variance = from_real<kReal>(Pack(innovation_.variance));
    const Packs change = select(newest, variance, follow * Pack(innovation_.variance_change));
    const Packs cross = select(newest, variance, follow * Pack(innovation_.variance));
    Packs sums[2] = {add_conj_product(zero(), newest_coupling, cross), zero()};
    for (size_t slot = 0, at = first * slots_; slot < slots_; ++slot, at += kLanes) {
      const Packs entry = add_conj_product(select(newest, zero(), covariance_.get_pack(at)),
                                           broadcast(following_.get(slot)), change);
      covariance_.set_pack(at, entry);
      accumulate(sums, add_conj_product(sums[0], broadcast(coupling_.get(slot)), entry));
    }
    covariance_.set_pack(first * slots_ + newest_ * kLanes, cross);
    return sums[0] + sums[1];
  }

  const Gram<float, kReal>& gram_;
  const size_t steps_, band_, stride_, slots_;
  const Scratch<Pivot<float, kReal>> pivots_;
  /// `pending_` is what the eliminated symbols add to the right sides, last symbol first.
  const Planes<kReal> rows_, pending_;
  const Planes<kReal> covariance_, means_, weighted_, following_, coupling_;
  const Message<float>* messages_ = nullptr;
  Order order_ = {};
  size_t newest_ = 0;
  float spread_ = 0.0F;
  S interference_ = {};
  Innovation<float, kReal> innovation_ = {};
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
