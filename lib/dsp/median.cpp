// SPDX-License-Identifier: GPL-3.0-or-later
// Quickselect without branches on the data, which are noise and would be mispredicted half the
// time.
#include "turboeq/levels.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace turboeq {

float median(const float* values, size_t count) {
  if (count == 0) {
    return 0;
  }
  thread_local std::vector<float> memory;
  memory.resize(std::max(memory.size(), 2 * count));
  float *rest = memory.data(), *spare = rest + count;
  std::transform(values, values + count, rest, [](float x) { return std::isnan(x) ? 0 : x; });
  for (size_t rank = count / 2;;) {
    const float first = rest[0], middle = rest[count / 2], last = rest[count - 1];
    const float pivot = std::max(std::min(first, middle), std::min(std::max(first, middle), last));
    size_t below = 0, above = 0;
    for (size_t n = 0; n < count; ++n) {
      const float value = rest[n];
      rest[below] = spare[above] = value;
      below += static_cast<size_t>(value < pivot);
      above += static_cast<size_t>(value > pivot);
    }
    if (rank < below) {
      count = below;
    } else if (rank >= count - above) {
      rank -= count - above;
      count = above;
      std::swap(rest, spare);
    } else {
      return pivot;
    }
  }
}

}  // namespace turboeq
