// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block equalizer: chooses, for each group of pieces, how to fill the lanes.
#include "equalization/overlaps.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "equalization/block.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "equalization/block_filter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {
namespace {

/// Side by side, the matrices of longer channels outgrow the second cache.
constexpr size_t kLongestBandInLanes = 72;

// The costs are about the measured nanoseconds.
size_t cost_of_step(size_t band) { return 400 + band * band * (kLanes + 8) / 10; }
size_t cost_of_symbol_alone(size_t band) { return 130 + 4 * band + 3 * band * band / (2 * kLanes); }

size_t cost_side_by_side(const PieceGroup& group, const Constellation& constellation) {
  const size_t bytes = group.steps() * (4 * group.band + constellation.bits + 24) * sizeof(Pack);
  const bool fits = group.band <= kLongestBandInLanes && bytes <= kLargestGroupBytes;
  return fits ? group.steps() * cost_of_step(group.band) : SIZE_MAX;
}

size_t symbols_in(const PieceGroup& group) {
  size_t symbols = 0;
  for (size_t lane = 0; lane < group.count; ++lane) {
    symbols += group.pieces[lane].symbols;
  }
  return symbols;
}

bool fills_the_lanes(const PieceGroup& group, const Constellation& constellation) {
  return cost_side_by_side(group, constellation) <
         symbols_in(group) * cost_of_symbol_alone(group.band);
}

/// Parts must promise half the time of either exact way: they overlap, and some are done twice.
bool pays_to_cut(const PieceGroup& group, const Constellation& constellation) {
  const size_t cost = 2 * cost_of_step(group.band) / kLanes;
  return can_overlap(group.steps(), group.band) && cost < cost_of_symbol_alone(group.band) &&
         cost * symbols_in(group) < cost_side_by_side(group, constellation);
}

template <typename T, bool kReal>
void sweep_group(const PieceGroup& group, const Constellation& constellation,
                 const SweepOptions& options, const SymbolArrays& arrays) {
  const Gram<T, kReal> gram(group, constellation.energy);
  BlockFilter<T, kReal> filter(gram);
  Sweeper<T>(spans_of(group), constellation, options, arrays).run(filter);
}

void equalize_group(const PieceGroup& group, const Constellation& constellation,
                    const SweepOptions& options, const SymbolArrays& arrays) {
  using Many = std::conditional_t<(kLanes > 1), Pack, float>;
  const auto side_by_side = constellation.real ? sweep_group<Many, true> : sweep_group<Many, false>;
  const auto alone = constellation.real ? sweep_group<float, true> : sweep_group<float, false>;
  (group.count > 1 ? side_by_side : alone)(group, constellation, options, arrays);
}

void equalize_pieces(const Pieces& pieces, const Constellation& constellation,
                     const SweepOptions& options, const SymbolArrays& arrays) {
  const PartEqualizer of_parts = {
      kLanes, constellation.bits,
      [&](const PieceGroup& parts) { return fills_the_lanes(parts, constellation); },
      [&](const PieceGroup& parts, const SymbolArrays& own) {
        equalize_group(parts, constellation, options, own);
      }};
  for (size_t first = 0; first < pieces.size();) {
    PieceGroup group = pieces.group(first, kLanes);
    if (pays_to_cut(group, constellation)) {
      group.count = 1;
      equalize_in_parts(group, of_parts, arrays);
    } else {
      group.count = fills_the_lanes(group, constellation) ? group.count : 1;
      equalize_group(group, constellation, options, arrays);
    }
    first += group.count;
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE::lanes

namespace turboeq::HWY_NAMESPACE {
using lanes::equalize_pieces;
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(equalize_pieces);

void equalize_block(const GramFrames& frames, const KnownSymbols& known,
                    const Constellation& constellation, const SweepOptions& options,
                    const SymbolArrays& arrays) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(equalize_pieces)(Pieces(frames, known), constellation, options, arrays);
}

}  // namespace turboeq
#endif
