// SPDX-License-Identifier: GPL-3.0-or-later
// The branch tables of a convolutional code. A branch is a content of the shift register.
#pragma once

#include <vector>

#include "turboeq/convolutional.hpp"

namespace turboeq {

inline size_t reverse_bits(size_t value, size_t width) {
  size_t reversed = 0;
  for (size_t bit = 0; bit < width; ++bit) {
    reversed = reversed << 1 | (value >> bit & 1);
  }
  return reversed;
}

/// The backward recursion numbers its states with their bits reversed. That makes it the forward
/// recursion of the mirrored code, and one routine serves both.
struct Trellis {
  struct Branch {
    uint32_t from;  // In forward numbering.
    uint32_t to;    // In backward numbering.
  };

  explicit Trellis(const ConvolutionalCode& code)
      : states(code.states()),
        outputs(code.generators.size()),
        forward(2 * states),
        backward(2 * states),
        branches(size_t{2} << outputs) {
    for (size_t content = 0; content < 2 * states; ++content) {
      uint32_t pattern = 0;
      for (size_t output = 0; output < outputs; ++output) {
        pattern |= parity(content & code.generators[output]) << output;
      }
      forward[content] = backward[reverse_bits(content, code.memory + 1)] = pattern;
      branches[2 * pattern + parity(content & code.feedback)].push_back(
          {static_cast<uint32_t>(content % states),
           static_cast<uint32_t>(reverse_bits(content >> 1, code.memory))});
    }
  }

  size_t states;
  size_t outputs;
  /// The pattern of coded bits on each branch, the first generator's lowest.
  std::vector<uint32_t> forward, backward;
  /// The branches for each 2 * pattern + information bit.
  std::vector<std::vector<Branch>> branches;
};

}  // namespace turboeq
