// SPDX-License-Identifier: GPL-3.0-or-later
// Convolutional codes of rate 1/n: the encoder and the BCJR decoder.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace turboeq {

constexpr size_t kMaxCodeMemory = 8;
constexpr size_t kMaxGenerators = 6;

enum class Termination : uint8_t { kTerminated, kTailBiting, kTruncated, kOpen };

/// A shift register of memory + 1 bits, with the newest bit highest. Each generator taps it to
/// give a coded bit, and `feedback` taps it to give the information bit: 1 << memory for a
/// feed-forward code.
struct ConvolutionalCode {
  size_t memory;
  std::vector<uint32_t> generators;
  uint32_t feedback;
  Termination termination;
  size_t info_bits;

  size_t states() const { return size_t{1} << memory; }
  size_t steps() const {
    return info_bits + (termination == Termination::kTerminated ? memory : 0);
  }
  size_t coded_bits() const { return steps() * generators.size(); }
};

inline uint32_t parity(size_t bits) { return __builtin_parityll(bits); }

/// Encodes consecutive frames. Throws if a recursive code cannot bite its tail at this length.
void convolutional_encode(const ConvolutionalCode& code, size_t frames, const uint8_t* bits,
                          uint8_t* coded);

/// Decodes consecutive frames into posterior information LLRs and extrinsic coded LLRs.
void bcjr_decode(const ConvolutionalCode& code, size_t frames, const float* llrs, float* info_llrs,
                 float* extrinsic);

}  // namespace turboeq
