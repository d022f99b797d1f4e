// SPDX-License-Identifier: GPL-3.0-or-later
// LDPC codes: construction, encoding and belief propagation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace turboeq {

/// A parity-check matrix by rows. Each entry stands for a square of `lifting` rows and columns,
/// whose row z has its one in column (z + shift) % lifting. A plain matrix has lifting 1.
struct ParityChecks {
  size_t lifting;
  size_t base_columns;
  std::vector<uint32_t> row_starts;  // One more than there are rows.
  std::vector<uint32_t> columns;     // Ascending within each row.
  std::vector<uint32_t> shifts;

  size_t base_rows() const { return row_starts.size() - 1; }
  size_t degree(size_t row) const { return row_starts[row + 1] - row_starts[row]; }
  size_t bits() const { return base_columns * lifting; }
  size_t edges() const { return columns.size() * lifting; }
};

/// Progressive edge growth. Returns the `column_weight` checks of each column in turn.
/// Only integers are used, so a seed gives the same code everywhere.
std::vector<uint32_t> grow_edges(size_t columns, size_t checks, size_t column_weight,
                                 uint64_t seed);

/// A systematic encoder for any plain matrix, of any rank. Most parity bits follow one by one
/// from single checks; a small dense system, the gap, gives the others.
class LdpcEncoder {
 public:
  /// Throws if the dense system would take too long to solve.
  explicit LdpcEncoder(ParityChecks checks);

  /// The earliest columns that can be chosen freely.
  const std::vector<uint32_t>& info_columns() const { return info_columns_; }
  size_t bits() const { return checks_.bits(); }
  void encode(size_t frames, const uint8_t* info, uint8_t* words) const;

 private:
  using BitRow = std::vector<uint64_t>;
  struct Substitution {
    uint32_t check, column;
  };
  /// Flipping the gap columns `flips` changes the gap checks `effect`, of which `lead` is first.
  struct Remedy {
    size_t lead;
    BitRow effect, flips;
  };

  std::vector<uint32_t> triangulate();
  std::vector<BitRow> effects_on_gap() const;
  void solve_gap(const std::vector<uint32_t>& free_columns);
  void reduce(BitRow& effect, BitRow& flips) const;
  uint8_t check_sum(uint32_t check, const uint8_t* word) const;
  void substitute(uint8_t* word) const;
  void complete(size_t frames, uint8_t* word) const;

  ParityChecks checks_;
  std::vector<Substitution> substitutions_;
  std::vector<uint32_t> gap_checks_, gap_columns_, info_columns_;
  std::vector<Remedy> remedies_;
};

struct LdpcSettings {
  size_t iterations;
  bool min_sum;
  float normalization;  // Of min-sum messages.
  bool flooding;        // Needs a plain matrix.
  bool early_stop;
};

/// Arrays with a row for each frame. Either array of check-to-bit messages may be null.
struct LdpcFrames {
  size_t count;
  const float* llrs;
  const float* first_messages;
  float* last_messages;
  float* info_llrs;
  float* extrinsic;
  bool* converged;
  int32_t* iterations;
};

void ldpc_decode(const ParityChecks& checks, const std::vector<uint32_t>& info_columns,
                 const LdpcSettings& settings, const LdpcFrames& frames);

}  // namespace turboeq
