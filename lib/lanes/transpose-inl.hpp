// SPDX-License-Identifier: GPL-3.0-or-later
// Moves separate arrays into the lanes of one array of Packs, and back.
#if defined(TURBOEQ_LANES_TRANSPOSE) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_TRANSPOSE
#undef TURBOEQ_LANES_TRANSPOSE
#else
#define TURBOEQ_LANES_TRANSPOSE
#endif

#include <algorithm>
#include <array>
#include <cstdint>

#include "lanes/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// The floats of one lane. Reading past them gives zeros, and writing past them does nothing.
template <typename Float>
struct Strip {
  Float* data = nullptr;
  size_t count = 0;
};
using Sources = std::array<Strip<const float>, kLanes>;
using Targets = std::array<Strip<float>, kLanes>;

template <typename Element>
Strip<const float> source(const Element* data, size_t count) {
  return {reinterpret_cast<const float*>(data), data ? count * sizeof(Element) / sizeof(float) : 0};
}
template <typename Element>
Strip<float> target(Element* data, size_t count) {
  return {reinterpret_cast<float*>(data), data ? count * sizeof(Element) / sizeof(float) : 0};
}

/// Transposes as many vectors as each has lanes.
template <class D>
HWY_INLINE void transpose([[maybe_unused]] D tag, [[maybe_unused]] hn::Vec<D>* rows) {
#if HWY_TARGET != HWY_SCALAR
  constexpr size_t kSize = hn::MaxLanes(D());
#pragma GCC unroll 8
  for (size_t distance = 1; distance < kSize; distance *= 2) {
#pragma GCC unroll 32
    for (size_t row = 0; row < kSize; ++row) {
      if ((row & distance) == 0) {
        const auto even = hn::ConcatEven(tag, rows[row + distance], rows[row]);
        rows[row + distance] = hn::ConcatOdd(tag, rows[row + distance], rows[row]);
        rows[row] = even;
      }
    }
  }
#endif
}

/// The same from memory to memory. The strides are the distances between rows.
template <typename T>
HWY_INLINE void transpose(const T* from, size_t from_stride, T* to, size_t to_stride) {
  constexpr hn::ScalableTag<T> kTag;
  constexpr size_t kSize = hn::MaxLanes(kTag);
  hn::Vec<decltype(kTag)> rows[kSize];
#pragma GCC unroll 32
  for (size_t row = 0; row < kSize; ++row) {
    rows[row] = hn::LoadU(kTag, from + row * from_stride);
  }
  transpose(kTag, rows);
#pragma GCC unroll 32
  for (size_t row = 0; row < kSize; ++row) {
    hn::StoreU(rows[row], kTag, to + row * to_stride);
  }
}

/// Asks for what follows `position`. The processor cannot track this many streams by itself.
HWY_INLINE void prefetch(const float* position) {
  constexpr uintptr_t kBytesAhead = 320;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the address may lie past the array.
  const auto* ahead = reinterpret_cast<void*>(reinterpret_cast<uintptr_t>(position) + kBytesAhead);
  __builtin_prefetch(ahead, 0, 2);
}

/// How many floats all strips have, in whole Packs.
template <typename Strips>
size_t common_length(const Strips& strips) {
  size_t shortest = strips[0].count;
  for (const auto& strip : strips) {
    shortest = std::min(shortest, strip.count);
  }
  return shortest / kLanes * kLanes;
}

HWY_NOINLINE inline void interleave(const Sources& sources, Pack* packs, size_t count) {
  const size_t common = common_length(sources);
  for (size_t at = 0; at < common; at += kLanes) {
    hn::Vec<Tag> square[kLanes];
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      square[lane] = load(sources[lane].data + at).raw;
      prefetch(sources[lane].data + at);
    }
    transpose(Tag(), square);
#pragma GCC unroll 16
    for (size_t i = 0; i < kLanes; ++i) {
      packs[at + i] = square[i];
    }
  }
  for (size_t at = common; at < count; at += kLanes) {
    hn::Vec<Tag> square[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const auto& strip = sources[lane];
      square[lane] = (at < strip.count ? load_up_to(strip.data + at, strip.count - at) : 0.0F).raw;
    }
    transpose(Tag(), square);
    for (size_t i = 0; i < kLanes && at + i < count; ++i) {
      packs[at + i] = square[i];
    }
  }
}

HWY_NOINLINE inline void deinterleave(const Pack* packs, size_t count, const Targets& targets) {
  const size_t common = common_length(targets);
  for (size_t at = 0; at < common; at += kLanes) {
    hn::Vec<Tag> square[kLanes];
#pragma GCC unroll 16
    for (size_t i = 0; i < kLanes; ++i) {
      square[i] = packs[at + i].raw;
    }
    transpose(Tag(), square);
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      store(square[lane], targets[lane].data + at);
      prefetch(targets[lane].data + at);
    }
  }
  for (size_t at = common; at < count; at += kLanes) {
    hn::Vec<Tag> square[kLanes];
    for (size_t i = 0; i < kLanes; ++i) {
      square[i] = packs[std::min(at + i, count - 1)].raw;
    }
    transpose(Tag(), square);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (at < targets[lane].count) {
        store_up_to(square[lane], targets[lane].data + at, targets[lane].count - at);
      }
    }
  }
}

inline void interleave(const Sources& sources, float* values, size_t count) {
  const size_t given = std::min(sources[0].count, count);
  std::fill(std::copy_n(sources[0].data, given, values), values + count, 0.0F);
}

inline void deinterleave(const float* values, size_t /*count*/, const Targets& targets) {
  std::copy_n(values, targets[0].count, targets[0].data);
}

/// Fills `count` elements, each made of Ts, from the sources: one source a lane.
template <typename T, typename Element>
void to_lanes(const Sources& sources, Element* elements, size_t count) {
  interleave(sources, reinterpret_cast<T*>(elements), count * sizeof(Element) / sizeof(T));
}

template <typename T, typename Element>
void from_lanes(const Element* elements, size_t count, const Targets& targets) {
  deinterleave(reinterpret_cast<const T*>(elements), count * sizeof(Element) / sizeof(T), targets);
}

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
