// SPDX-License-Identifier: GPL-3.0-or-later
// After Richardson and Urbanke, "Efficient encoding of low-density parity-check codes", 2001.
#include <algorithm>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

#include "turboeq/ldpc.hpp"
#include "turboeq/scratch.hpp"

namespace turboeq {
namespace {

using BitRow = std::vector<uint64_t>;

// Bounds gap^2 * columns, to which the worst time of elimination is proportional.
constexpr double kMaxGapWork = 2e12;

BitRow no_bits(size_t count) { return BitRow(divide_up(count, 64), 0); }
bool test(const BitRow& row, size_t bit) { return (row[bit / 64] >> bit % 64 & 1) != 0; }
void flip(BitRow& row, size_t bit) { row[bit / 64] ^= uint64_t{1} << bit % 64; }
void add(BitRow& row, const BitRow& other) {
  std::transform(row.begin(), row.end(), other.begin(), row.begin(), std::bit_xor<>());
}

std::vector<std::vector<uint32_t>> checks_by_column(const ParityChecks& checks) {
  std::vector<std::vector<uint32_t>> lists(checks.bits());
  for (uint32_t check = 0; check < checks.base_rows(); ++check) {
    for (size_t edge = checks.row_starts[check]; edge < checks.row_starts[check + 1]; ++edge) {
      lists[checks.columns[edge]].push_back(check);
    }
  }
  return lists;
}

}  // namespace

LdpcEncoder::LdpcEncoder(ParityChecks checks) : checks_(std::move(checks)) {
  const std::vector<uint32_t> free_columns = triangulate();
  const auto gap = static_cast<double>(gap_checks_.size());
  if (gap * gap * static_cast<double>(bits()) > kMaxGapWork) {
    throw std::domain_error(
        "the matrix is too large to encode: " + std::to_string(gap_checks_.size()) +
        " of its checks would have to be solved together");
  }
  solve_gap(free_columns);
}

// Takes the columns as given one after another, and lets each check that has a single unknown
// column left determine it. Returns the columns that were taken as given.
std::vector<uint32_t> LdpcEncoder::triangulate() {
  const auto by_column = checks_by_column(checks_);
  std::vector<uint32_t> unknowns(checks_.base_rows()), unknown_sum(checks_.base_rows());
  std::vector<uint32_t> ready, free_columns;
  for (uint32_t check = 0; check < checks_.base_rows(); ++check) {
    unknowns[check] = checks_.degree(check);
    for (size_t edge = checks_.row_starts[check]; edge < checks_.row_starts[check + 1]; ++edge) {
      unknown_sum[check] ^= checks_.columns[edge];
    }
    if (unknowns[check] == 1) {
      ready.push_back(check);
    }
  }
  std::vector<bool> known(bits(), false);
  const auto learn = [&](uint32_t column) {
    known[column] = true;
    for (const uint32_t check : by_column[column]) {
      unknown_sum[check] ^= column;
      if (--unknowns[check] == 1) {
        ready.push_back(check);
      }
    }
  };
  for (uint32_t column = 0; column <= bits(); ++column) {
    while (!ready.empty()) {
      const uint32_t check = ready.back();
      ready.pop_back();
      if (unknowns[check] == 0) {
        gap_checks_.push_back(check);
      } else {
        substitutions_.push_back({check, unknown_sum[check]});
        learn(unknown_sum[check]);
      }
    }
    if (column < bits() && !known[column]) {
      free_columns.push_back(column);
      learn(column);
    }
  }
  return free_columns;
}

// For each free column, the gap checks that change with it once the substitutions are made.
std::vector<BitRow> LdpcEncoder::effects_on_gap() const {
  std::vector<BitRow> effects(bits(), no_bits(gap_checks_.size()));
  for (size_t i = 0; i < gap_checks_.size(); ++i) {
    const uint32_t check = gap_checks_[i];
    for (size_t edge = checks_.row_starts[check]; edge < checks_.row_starts[check + 1]; ++edge) {
      flip(effects[checks_.columns[edge]], i);
    }
  }
  for (auto step = substitutions_.rbegin(); step != substitutions_.rend(); ++step) {
    const size_t end = checks_.row_starts[step->check + 1];
    for (size_t edge = checks_.row_starts[step->check]; edge < end; ++edge) {
      if (checks_.columns[edge] != step->column) {
        add(effects[checks_.columns[edge]], effects[step->column]);
      }
    }
  }
  return effects;
}

// Gaussian elimination from the last free column, so that the first ones carry the information.
void LdpcEncoder::solve_gap(const std::vector<uint32_t>& free_columns) {
  std::vector<BitRow> effects = effects_on_gap();
  const size_t gap = gap_checks_.size();
  for (auto column = free_columns.rbegin(); column != free_columns.rend(); ++column) {
    Remedy remedy{gap, std::move(effects[*column]), no_bits(gap)};
    if (remedies_.size() < gap) {
      reduce(remedy.effect, remedy.flips);
      for (remedy.lead = 0; remedy.lead < gap && !test(remedy.effect, remedy.lead);) {
        ++remedy.lead;
      }
    }
    if (remedy.lead == gap) {
      info_columns_.push_back(*column);
    } else {
      flip(remedy.flips, gap_columns_.size());
      gap_columns_.push_back(*column);
      remedies_.push_back(std::move(remedy));
    }
  }
  std::reverse(info_columns_.begin(), info_columns_.end());
}

void LdpcEncoder::reduce(BitRow& effect, BitRow& flips) const {
  for (const Remedy& remedy : remedies_) {
    if (test(effect, remedy.lead)) {
      add(effect, remedy.effect);
      add(flips, remedy.flips);
    }
  }
}

uint8_t LdpcEncoder::check_sum(uint32_t check, const uint8_t* word) const {
  uint8_t sum = 0;
  for (size_t edge = checks_.row_starts[check]; edge < checks_.row_starts[check + 1]; ++edge) {
    sum ^= word[checks_.columns[edge]];
  }
  return sum;
}

void LdpcEncoder::substitute(uint8_t* word) const {
  for (const Substitution& step : substitutions_) {
    word[step.column] ^= check_sum(step.check, word);
  }
}

// Bit f of each byte belongs to frame f, so one pass over the checks serves eight frames.
void LdpcEncoder::complete(size_t frames, uint8_t* word) const {
  substitute(word);
  if (gap_columns_.empty()) {
    return;
  }
  std::vector<uint8_t> sums(gap_checks_.size());
  for (size_t i = 0; i < sums.size(); ++i) {
    sums[i] = check_sum(gap_checks_[i], word);
  }
  for (size_t frame = 0; frame < frames; ++frame) {
    BitRow failed = no_bits(sums.size());
    BitRow flips = failed;
    for (size_t i = 0; i < sums.size(); ++i) {
      failed[i / 64] |= uint64_t{sums[i] >> frame & 1U} << i % 64;
    }
    reduce(failed, flips);
    for (size_t i = 0; i < gap_columns_.size(); ++i) {
      word[gap_columns_[i]] |= static_cast<uint8_t>(test(flips, i) ? 1U << frame : 0U);
    }
  }
  substitute(word);
}

void LdpcEncoder::encode(size_t frames, const uint8_t* info, uint8_t* words) const {
  for (size_t first = 0; first < frames; first += 8) {
    const size_t count = std::min<size_t>(8, frames - first);
    std::vector<uint8_t> word(bits());
    for (size_t frame = 0; frame < count; ++frame) {
      for (const uint32_t column : info_columns_) {
        word[column] |= static_cast<uint8_t>((*info++ & 1U) << frame);
      }
    }
    complete(count, word.data());
    for (size_t frame = 0; frame < count; ++frame) {
      words = std::transform(word.begin(), word.end(), words,
                             [frame](uint8_t bits) { return bits >> frame & 1U; });
    }
  }
}

}  // namespace turboeq
