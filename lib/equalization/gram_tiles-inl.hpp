// SPDX-License-Identifier: GPL-3.0-or-later
// The rows of G in the tiles of the backward pass.
#if defined(TURBOEQ_EQUALIZATION_GRAM_TILES) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_GRAM_TILES
#undef TURBOEQ_EQUALIZATION_GRAM_TILES
#else
#define TURBOEQ_EQUALIZATION_GRAM_TILES
#endif

#include "equalization/gram-inl.hpp"
#include "lanes/planar-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// row(step, p) gives a row whose diagonal has position p, for each step from the last to the
/// first. Its tiles count from the one that holds p. Entries that would couple to symbols before
/// the first may hold anything: they reach no result.
template <typename T, bool kReal>
class GramTiles;

template <bool kReal>
class GramTiles<Pack, kReal> {
 public:
  struct Row {
    typename Gram<Pack, kReal>::Row entries;
    size_t step;
    /// The stored row that the next steps will be the first to read.
    const Complex<Pack>* coming;

    HWY_INLINE Pack diagonal() const { return real(entries[0]); }
    HWY_INLINE Number<Pack, kReal> tile(size_t lag) const { return entries[std::min(lag, step)]; }
  };

  explicit GramTiles(const Gram<Pack, kReal>& gram) : gram_(gram) {}

  void start(Order order) { order_ = order; }
  HWY_INLINE Row row(size_t step, size_t /*p*/) const {
    const size_t coming = step - std::min(step, order_.reversed ? gram_.band() + 1 : 2);
    return {gram_.row(order_, step), step, gram_.row(order_, coming).first};
  }

 private:
  const Gram<Pack, kReal>& gram_;
  Order order_ = {};
};

template <bool kReal>
class GramTiles<float, kReal> {
 public:
  struct Row {
    const float *re, *im;
    size_t lane;
    float re_scale, im_scale;

    HWY_INLINE float diagonal() const { return re[lane] * re_scale; }
    HWY_INLINE Number<Pack, kReal> tile(size_t index) const {
      return narrow<kReal>(Complex<Pack>{load(re + index * kLanes) * re_scale,
                                         load(im + index * kLanes) * im_scale});
    }
  };

  explicit GramTiles(const Gram<float, kReal>& gram)
      : gram_(gram), rows_(2, kLanes + gram.band()) {}

  void start(Order order) {
    order_ = order;
    copy(order.steps - 1, 0);
    copy(order.steps - 1, 1);
  }

  HWY_INLINE Row row(size_t step, size_t p) {
    if (step > 0 && !gram_.constant()) {
      copy(step - 1, (step - 1) % 2);  // Early, so that its stores are done when vectors load it.
    }
    const auto given = gram_.row(order_, step);
    const size_t lane = p % kLanes;
    return {rows_.re(step % 2) + kLanes - lane, rows_.im(step % 2) + kLanes - lane, lane,
            given.re_scale, given.im_scale};
  }

 private:
  HWY_INLINE void copy(size_t step, size_t slot) {
    const auto given = gram_.row(order_, step);
    const size_t count = std::min(gram_.band(), step + 1);
    if (given.stride == 1) {
      rows_.assign(slot, reinterpret_cast<const Sample*>(given.first), count, kLanes);
      return;
    }
    float* HWY_RESTRICT re = rows_.re(slot) + kLanes;
    float* HWY_RESTRICT im = rows_.im(slot) + kLanes;
    for (size_t lag = 0; lag < count; ++lag) {
      re[lag] = given.first[lag * given.stride].re;
      im[lag] = given.first[lag * given.stride].im;
    }
  }

  const Gram<float, kReal>& gram_;
  /// Two rows in turn, with a Pack of zeros on either side.
  Planar rows_;
  Order order_ = {};
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
