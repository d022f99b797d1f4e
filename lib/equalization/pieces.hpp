// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the known symbols out of frames, and cuts what is left into independent pieces.
#pragma once

#include <vector>

#include "turboeq/equalization.hpp"
#include "turboeq/scratch.hpp"

namespace turboeq {

/// Consecutive data symbols that interfere with no others.
struct Piece {
  const Sample* gram;
  const Sample* matched;
  /// Where its first symbol lies in the SymbolArrays.
  size_t offset;
  size_t symbols;
};

/// Pieces that are equalized together, one in each lane, the longest first.
struct PieceGroup {
  const Piece* pieces;
  size_t count;
  size_t band;
  /// Every symbol has the same row of G. All pieces then have one length.
  bool constant;

  size_t steps() const { return pieces[0].symbols; }
};

class Pieces {
 public:
  Pieces(const GramFrames& frames, const KnownSymbols& known);

  size_t size() const { return pieces_.size(); }
  /// Up to `count` pieces from number `first` on.
  PieceGroup group(size_t first, size_t count) const;

 private:
  /// G of the data symbols from `first` up to `end`: a copy, unless they lie in a row.
  const Sample* rows_of(const GramFrames& frames, size_t frame, size_t first, size_t end);
  void subtract_known(const GramFrames& frames, const Sample* known, size_t frame);
  void cut(const GramFrames& frames);

  /// The positions of the data symbols and of the others. Both are empty if none is known.
  std::vector<size_t> data_, known_;
  size_t band_;
  bool constant_;
  Scratch<Sample> gram_, matched_;
  std::vector<Piece> pieces_;
};

}  // namespace turboeq
