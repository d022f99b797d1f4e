// SPDX-License-Identifier: GPL-3.0-or-later
// The whole-block equalizer: chooses, for each group of pieces, how to fill the lanes.
#include "equalization/pieces.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "equalization/block.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "equalization/lane_filter-inl.hpp"
#include "equalization/serial_filter-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {
namespace {

/// Both filters give the same result. Their costs are about the measured nanoseconds a step.
bool fills_the_lanes(const PieceGroup& group, const Constellation& constellation) {
  const size_t band = group.band;
  if (group.steps() * (4 * band + constellation.bits + 24) * sizeof(Pack) > kLargestGroupBytes) {
    return false;
  }
  size_t symbols = 0;
  for (size_t lane = 0; lane < group.count; ++lane) {
    symbols += group.pieces[lane].symbols;
  }
  const size_t lane_cost = 350 + 7 * band * band;
  const size_t serial_cost = 180 + 9 * band * whole_packs(band) / kLanes;
  return group.steps() * lane_cost < symbols * serial_cost;
}

template <typename T, bool kReal>
void equalize_group(const PieceGroup& group, const Constellation& constellation,
                    const SweepOptions& options, const SymbolArrays& arrays) {
  const Gram<T, kReal> gram(group, constellation.energy);
  std::conditional_t<std::is_same_v<T, Pack>, LaneFilter<kReal>, SerialFilter<kReal>> filter(gram);
  Sweeper<T>(spans_of(group), constellation, options, arrays).run(filter);
}

void equalize_pieces(const Pieces& pieces, const Constellation& constellation,
                     const SweepOptions& options, const SymbolArrays& arrays) {
  for (size_t first = 0; first < pieces.size();) {
    PieceGroup group = pieces.group(first, kLanes);
    if (fills_the_lanes(group, constellation)) {
      const auto run =
          constellation.real ? equalize_group<Pack, true> : equalize_group<Pack, false>;
      run(group, constellation, options, arrays);
    } else {
      group.count = 1;
      const auto run =
          constellation.real ? equalize_group<float, true> : equalize_group<float, false>;
      run(group, constellation, options, arrays);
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
