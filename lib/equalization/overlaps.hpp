// SPDX-License-Identifier: GPL-3.0-or-later
// Fills the lanes from one long piece, by cutting it into overlapping parts. Their results are kept
// only where neighbours agree. See docs/theory.md#long-frames.
#pragma once

#include <functional>

#include "equalization/pieces.hpp"

namespace turboeq {

/// The equalizer that the parts are given to.
struct PartEqualizer {
  size_t lanes;
  size_t bits_per_symbol;
  /// Whether these parts are better equalized side by side than one by one.
  std::function<bool(const PieceGroup&)> fills_the_lanes;
  std::function<void(const PieceGroup&, const SymbolArrays&)> run;
};

/// Whether a piece is long enough to be cut.
bool can_overlap(size_t symbols, size_t band);

/// Equalizes the first piece of the group.
void equalize_in_parts(const PieceGroup& group, const PartEqualizer& equalizer,
                       const SymbolArrays& arrays);

}  // namespace turboeq
