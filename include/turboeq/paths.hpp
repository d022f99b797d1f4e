// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the delays of a channel's paths: see python/turboeq/estimation/paths.py.
#pragma once

#include <cstddef>
#include <vector>

namespace turboeq {

/// Rows of real taps.
struct TapRows {
  const float* values;
  size_t count;
  size_t taps;
};

/// The few of these pulses, which have unit energy, that span the responses best. Pulses are added
/// while they explain `weakest` of what the first one does, up to `most`. After each, the others
/// move to where they fit. `pulses` has a column for each.
std::vector<size_t> fit_pulses(const TapRows& responses, const float* pulses, size_t count,
                               float weakest, size_t most);

}  // namespace turboeq
