// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdexcept>

#include "turboeq/convolutional.hpp"

namespace turboeq {
namespace {

size_t shift_in(const ConvolutionalCode& code, size_t state, uint8_t bit) {
  const size_t newest = (bit & 1U) ^ parity(state & code.feedback);
  return newest << code.memory | state;
}

// For each state in which a frame ends when started from zero, the start that equals its own end.
std::vector<size_t> circulation_states(const ConvolutionalCode& code) {
  std::vector<size_t> drift(code.states(), 0);  // Start plus end state, with no input.
  for (size_t unit = 1; unit < code.states(); unit *= 2) {
    size_t state = unit;
    for (size_t step = 0; step < code.info_bits && state != 0; ++step) {
      state = shift_in(code, state, 0) >> 1;
    }
    for (size_t lower = 0; lower < unit; ++lower) {
      drift[unit + lower] = drift[lower] ^ state ^ unit;
    }
  }
  std::vector<size_t> starts(code.states(), 0);
  for (size_t start = 1; start < code.states(); ++start) {
    if (drift[start] == 0) {
      throw std::domain_error("this feedback has no tail-biting state at this length");
    }
    starts[drift[start]] = start;
  }
  return starts;
}

size_t end_state(const ConvolutionalCode& code, const uint8_t* bits) {
  size_t state = 0;
  for (size_t step = 0; step < code.info_bits; ++step) {
    state = shift_in(code, state, bits[step]) >> 1;
  }
  return state;
}

}  // namespace

void convolutional_encode(const ConvolutionalCode& code, size_t frames, const uint8_t* bits,
                          uint8_t* coded) {
  const bool tail_biting = code.termination == Termination::kTailBiting;
  const auto starts = tail_biting ? circulation_states(code) : std::vector<size_t>();
  const size_t steps = code.steps();
  for (size_t frame = 0; frame < frames; ++frame, bits += code.info_bits) {
    size_t state = tail_biting ? starts[end_state(code, bits)] : 0;
    for (size_t step = 0; step < steps; ++step) {
      const size_t content = step < code.info_bits ? shift_in(code, state, bits[step]) : state;
      for (const uint32_t generator : code.generators) {
        *coded++ = parity(content & generator);
      }
      state = content >> 1;
    }
  }
}

}  // namespace turboeq
