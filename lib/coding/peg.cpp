// SPDX-License-Identifier: GPL-3.0-or-later
// Hu, Eleftheriou and Arnold, "Regular and irregular progressive edge-growth Tanner graphs", 2005.
#include <algorithm>
#include <random>

#include "turboeq/ldpc.hpp"

namespace turboeq {
namespace {

// The search for the farthest check stops at the first depth that reaches this many. Cycles are
// long by then, and large codes would otherwise take minutes.
constexpr size_t kSearchLimit = 2048;

class EdgeGrower {
 public:
  EdgeGrower(size_t checks, uint64_t seed)
      : neighbours_(checks), degrees_(checks, 0), visits_(checks, 0), random_(seed) {}

  /// Joins a column that has the checks `own` to the emptiest of the farthest checks.
  uint32_t add_edge(const std::vector<uint32_t>& own) {
    search_from(own);
    const uint32_t check = emptiest_unvisited();
    ++degrees_[check];
    for (const uint32_t other : own) {
      neighbours_[other].push_back(check);
      neighbours_[check].push_back(other);
    }
    return check;
  }

 private:
  // Marks the checks level by level, but for a level that would leave none unmarked.
  void search_from(const std::vector<uint32_t>& own) {
    ++search_;
    reached_ = own;
    for (const uint32_t check : own) {
      visits_[check] = search_;
    }
    for (size_t next = 0; next < reached_.size() && reached_.size() < kSearchLimit;) {
      const size_t level_end = reached_.size();
      for (; next < level_end && reached_.size() < visits_.size(); ++next) {
        visit_neighbours(reached_[next]);
      }
      if (reached_.size() == visits_.size()) {
        for (size_t i = level_end; i < reached_.size(); ++i) {
          visits_[reached_[i]] = 0;
        }
        return;
      }
    }
  }

  void visit_neighbours(uint32_t check) {
    size_t count = reached_.size();
    reached_.resize(count + neighbours_[check].size());
    for (const uint32_t neighbour : neighbours_[check]) {
      reached_[count] = neighbour;
      count += static_cast<size_t>(visits_[neighbour] != search_);
      visits_[neighbour] = search_;
    }
    reached_.resize(count);
  }

  uint32_t emptiest_unvisited() {
    uint32_t lowest = UINT32_MAX;
    for (size_t check = 0; check < visits_.size(); ++check) {
      lowest = std::min(lowest, cost(check));
    }
    uint32_t ties = 0;
    for (size_t check = 0; check < visits_.size(); ++check) {
      ties += static_cast<uint32_t>(cost(check) == lowest);
    }
    // The standard fixes this engine's output, but not that of its distributions.
    uint64_t skipped = random_() % std::max(ties, 1U);
    uint32_t check = 0;
    while (cost(check) != lowest || skipped-- > 0) {
      ++check;
    }
    return check;
  }

  uint32_t cost(size_t check) const {
    return degrees_[check] | static_cast<uint32_t>(visits_[check] == search_) << 30;
  }

  std::vector<std::vector<uint32_t>> neighbours_;  // The checks that share a column with each.
  std::vector<uint32_t> degrees_, visits_, reached_;
  uint32_t search_ = 0;
  std::mt19937_64 random_;
};

}  // namespace

std::vector<uint32_t> grow_edges(size_t columns, size_t checks, size_t column_weight,
                                 uint64_t seed) {
  EdgeGrower grower(checks, seed);
  std::vector<uint32_t> edges;
  for (size_t column = 0; column < columns; ++column) {
    std::vector<uint32_t> own;
    while (own.size() < column_weight) {
      own.push_back(grower.add_edge(own));
    }
    edges.insert(edges.end(), own.begin(), own.end());
  }
  return edges;
}

}  // namespace turboeq
