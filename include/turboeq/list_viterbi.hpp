// SPDX-License-Identifier: GPL-3.0-or-later
// The likeliest few readings of a stretch of a feed-forward convolutional code, for a CRC to judge.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace turboeq {

/// The LLRs of `steps` steps, whose first and last states are unknown. The register is that of
/// ConvolutionalCode.
struct CodedStretch {
  size_t memory;
  std::vector<uint32_t> generators;
  const float* llrs;
  size_t steps;
};

/// Rows of the information bits from `first` up to `stop`, of which there are `memory` or more.
/// The rows differ and the likeliest is first. There are at most `count`, and none whose best path
/// is more than `reach` nats less likely than the first's.
std::vector<uint8_t> list_viterbi(const CodedStretch& stretch, size_t first, size_t stop,
                                  size_t count, float reach);

}  // namespace turboeq
