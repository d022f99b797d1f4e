// SPDX-License-Identifier: GPL-3.0-or-later
// G and z of a group of pieces, as the filters read them.
#if defined(TURBOEQ_EQUALIZATION_GRAM) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_GRAM
#undef TURBOEQ_EQUALIZATION_GRAM
#else
#define TURBOEQ_EQUALIZATION_GRAM
#endif

#include "equalization/pieces.hpp"
#include "equalization/sweep-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Above this signal-to-noise ratio the rounding of G in a float would outweigh the priors.
constexpr float kHighestSnr = 1e6F;

inline LaneSpans spans_of(const PieceGroup& group) {
  LaneSpans spans;
  for (size_t lane = 0; lane < group.count; ++lane) {
    spans.offset[lane] = group.pieces[lane].offset;
    spans.symbols[lane] = group.pieces[lane].symbols;
  }
  return spans;
}

/// For a real constellation it gives 2 Re(G) and 2 Re(z), which are those of real symbols.
template <typename T, bool kReal>
class Gram {
 public:
  using S = Number<T, kReal>;

  Gram(const PieceGroup& group, float energy)
      : steps_(group.steps()),
        band_(group.band),
        stride_(group.constant ? 0 : band_),
        rows_(group.constant ? 1 : steps_),
        gram_lanes_(kInPlace ? 0 : rows_ * band_),
        matched_lanes_(kInPlace ? 0 : steps_) {
    if constexpr (kInPlace) {
      gram_ = reinterpret_cast<const Complex<T>*>(group.pieces[0].gram);
      matched_ = reinterpret_cast<const Complex<T>*>(group.pieces[0].matched);
    } else {
      fill_lanes(group);
    }
    T strongest = kHighestSnr / energy;
    for (size_t k = 0; k < rows_; ++k) {
      strongest = max(strongest, gram_[k * stride_].re);
    }
    scale_ = (kReal ? 2.0F : 1.0F) * (kHighestSnr / energy) / strongest;
  }

  size_t steps() const { return steps_; }
  size_t band() const { return band_; }
  bool constant() const { return stride_ == 0; }

  /// The entries that couple one step's symbol to that of `lag` steps before, if there is one.
  struct Row {
    const Complex<T>* first;
    size_t stride;
    T re_scale, im_scale;

    HWY_INLINE S operator[](size_t lag) const {
      const Complex<T>& entry = first[lag * stride];
      return narrow<kReal>(Complex<T>{entry.re * re_scale, entry.im * im_scale});
    }
  };

  HWY_INLINE Row row(Order order, size_t step) const {
    const Complex<T>* first = gram_ + order(step) * stride_;
    return order.reversed ? Row{first, stride_ + 1, scale_, -scale_}
                          : Row{first, 1, scale_, scale_};
  }

  HWY_INLINE S matched(size_t k) const { return narrow<kReal>(matched_[k]) * scale_; }

 private:
  static constexpr bool kInPlace = std::is_same_v<T, float>;

  void fill_lanes(const PieceGroup& group) {
    Sources rows, matched;
    for (size_t lane = 0; lane < group.count; ++lane) {
      const Piece& piece = group.pieces[lane];
      rows[lane] = source(piece.gram, std::min(rows_, piece.symbols) * band_);
      matched[lane] = source(piece.matched, piece.symbols);
    }
    to_lanes<T>(rows, gram_lanes_.data(), rows_ * band_);
    to_lanes<T>(matched, matched_lanes_.data(), steps_);
    gram_ = gram_lanes_.data();
    matched_ = matched_lanes_.data();
  }

  const size_t steps_, band_, stride_, rows_;
  const Scratch<Complex<T>> gram_lanes_, matched_lanes_;
  const Complex<T>* gram_ = nullptr;
  const Complex<T>* matched_ = nullptr;
  T scale_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
