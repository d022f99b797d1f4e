// SPDX-License-Identifier: GPL-3.0-or-later
// The soft mapper and the demapper over whole arrays.
#include <algorithm>

#include "turboeq/modulation.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/mapping.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "lanes/transpose-inl.hpp"
#include "modulation/posterior-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {
namespace {

/// Each lane takes this many consecutive symbols at a time.
constexpr size_t kRun = 16;
constexpr float kLargestShift = 1e25F;

/// Up to kLanes * kRun symbols of an array, dealt into the lanes.
struct Tile {
  size_t first;
  size_t end;

  template <typename Element, typename Lanes>
  void read(const Element* array, size_t per_symbol, Lanes* lanes) const {
    Sources sources;
    for (size_t lane = 0, at = first; lane < kLanes && at < end; ++lane, at += kRun) {
      sources[lane] = source(array + at * per_symbol, std::min(kRun, end - at) * per_symbol);
    }
    to_lanes<Pack>(sources, lanes, kRun * per_symbol);
  }

  template <typename Element, typename Lanes>
  void write(const Lanes* lanes, size_t per_symbol, Element* array) const {
    Targets targets;
    for (size_t lane = 0, at = first; lane < kLanes && at < end; ++lane, at += kRun) {
      targets[lane] = target(array + at * per_symbol, std::min(kRun, end - at) * per_symbol);
    }
    from_lanes<Pack>(lanes, kRun * per_symbol, targets);
  }
};

void soft_map_tiles(const Constellation& constellation, const float* llrs, size_t count,
                    Sample* mean, float* variance) {
  const Demapper<Pack> demapper(constellation);
  const size_t bits = constellation.bits;
  Pack priors[kRun * kMaxBitsPerSymbol], variances[kRun];
  Complex<Pack> means[kRun];
  for (Tile tile = {0, count}; tile.first < count; tile.first += kLanes * kRun) {
    tile.read(llrs, bits, priors);
    for (size_t k = 0; k < kRun; ++k) {
      const Moments<Pack> moments = demapper.posterior(no_message<Pack>(), priors + k * bits);
      means[k] = moments.mean;
      variances[k] = moments.variance;
    }
    tile.write(means, 1, mean);
    tile.write(variances, 1, variance);
  }
}

void demap_tiles(const Constellation& constellation, const Sample* mean, const float* variance,
                 const float* prior_llrs, size_t count, float* llrs) {
  const Demapper<Pack> demapper(constellation);
  const size_t bits = constellation.bits;
  Pack priors[kRun * kMaxBitsPerSymbol], extrinsic[kRun * kMaxBitsPerSymbol], variances[kRun];
  Complex<Pack> means[kRun];
  for (Tile tile = {0, count}; tile.first < count; tile.first += kLanes * kRun) {
    tile.read(mean, 1, means);
    tile.read(variance, 1, variances);
    if (prior_llrs) {
      tile.read(prior_llrs, bits, priors);
    }
    for (size_t k = 0; k < kRun; ++k) {
      Message<Pack> seen =
          to_message<Pack>({means[k], variances[k]}, 1e-12F * constellation.energy);
      seen.shift = {clamp(seen.shift.re, kLargestShift), clamp(seen.shift.im, kLargestShift)};
      demapper.extrinsic_llrs(seen, prior_llrs ? priors + k * bits : nullptr, extrinsic + k * bits);
    }
    tile.write(extrinsic, bits, llrs);
  }
}

}  // namespace
}  // namespace turboeq::HWY_NAMESPACE::lanes

namespace turboeq::HWY_NAMESPACE {
using lanes::demap_tiles;
using lanes::soft_map_tiles;
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(soft_map_tiles);
HWY_EXPORT(demap_tiles);

void soft_map(const Constellation& constellation, const float* llrs, size_t count, Sample* mean,
              float* variance) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(soft_map_tiles)(constellation, llrs, count, mean, variance);
}

void demap(const Constellation& constellation, const Sample* mean, const float* variance,
           const float* priors, size_t count, float* llrs) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(demap_tiles)(constellation, mean, variance, priors, count, llrs);
}

}  // namespace turboeq
#endif
