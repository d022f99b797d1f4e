// SPDX-License-Identifier: GPL-3.0-or-later
// A Viterbi pass keeps the margin of each of its decisions. Every other path is a listed one with
// one more decision overruled, earlier than its others, and costs that decision's margin more.
#include "turboeq/list_viterbi.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <queue>

#include "turboeq/convolutional.hpp"

namespace turboeq {
namespace {

constexpr size_t kNoParent = std::numeric_limits<size_t>::max();

/// The cost in nats of each content of the register, one step at a time.
class Branches {
 public:
  explicit Branches(const CodedStretch& stretch)
      : stretch_(stretch),
        labels_(size_t{2} << stretch.memory),
        costs_(size_t{1} << stretch.generators.size()) {
    for (size_t content = 0; content < labels_.size(); ++content) {
      for (size_t output = 0; output < stretch.generators.size(); ++output) {
        labels_[content] |= parity(content & stretch.generators[output]) << output;
      }
    }
  }

  void go_to(size_t step) {
    const float* llr = stretch_.llrs + step * stretch_.generators.size();
    for (size_t bit = 1; bit < costs_.size(); bit *= 2, ++llr) {
      for (size_t lower = 0; lower < bit; ++lower) {
        costs_[bit + lower] = costs_[lower] + *llr;
      }
    }
  }

  double operator[](size_t content) const { return costs_[labels_[content]]; }

 private:
  const CodedStretch& stretch_;
  std::vector<uint32_t> labels_;
  std::vector<double> costs_;
};

struct Survivors {
  /// [step][state after it]: how much more it costs if the bit that left the register was a one.
  std::vector<float> margins;
  /// Of the best whole path through each state at `stop`.
  std::vector<double> costs;
};

Survivors find_survivors(const CodedStretch& stretch, size_t stop) {
  const size_t states = size_t{1} << stretch.memory;
  Branches branches(stretch);
  std::vector<float> margins(stop * states);
  std::vector<double> before(states), after(states), next(states);
  for (size_t step = 0; step < stop; ++step) {
    branches.go_to(step);
    for (size_t state = 0; state < states; ++state) {
      const size_t content = 2 * state, earlier = content & (states - 1);
      const double zero = before[earlier] + branches[content];
      const double one = before[earlier + 1] + branches[content + 1];
      margins[step * states + state] = static_cast<float>(one - zero);
      next[state] = std::min(zero, one);
    }
    before.swap(next);
  }
  for (size_t step = stretch.steps; step-- > stop;) {
    branches.go_to(step);
    for (size_t state = 0; state < states; ++state) {
      next[state] = std::min(branches[state] + after[state / 2],
                             branches[states + state] + after[(states + state) / 2]);
    }
    after.swap(next);
  }
  std::transform(before.begin(), before.end(), after.begin(), before.begin(), std::plus<>());
  return {std::move(margins), std::move(before)};
}

/// The path that follows row `parent` back to `state` after `step`, and overrules that decision.
/// With no parent, it is the survivor from there.
struct Detour {
  double cost;
  size_t parent, step, state;
  bool operator<(const Detour& other) const { return cost > other.cost; }
};

}  // namespace

std::vector<uint8_t> list_viterbi(const CodedStretch& stretch, size_t first, size_t stop,
                                  size_t count, float reach) {
  const size_t memory = stretch.memory, states = size_t{1} << memory, width = stop - first;
  const Survivors survivors = find_survivors(stretch, stop);
  const double limit = *std::min_element(survivors.costs.begin(), survivors.costs.end()) + reach;
  std::priority_queue<Detour> waiting;
  const auto offer = [&](const Detour& detour) {
    if (detour.cost <= limit) {
      waiting.push(detour);
    }
  };
  for (size_t state = 0; state < states; ++state) {
    offer({survivors.costs[state], kNoParent, stop - 1, state});
  }

  std::vector<uint8_t> rows;
  for (size_t index = 0; index < count && !waiting.empty(); ++index) {
    const Detour path = waiting.top();
    waiting.pop();
    rows.resize(rows.size() + width);
    uint8_t* row = &rows[index * width];
    if (path.parent == kNoParent) {
      for (size_t bit = 0; bit < memory; ++bit) {
        row[width - memory + bit] = path.state >> bit & 1U;
      }
    } else {
      std::copy_n(&rows[path.parent * width], width, row);
    }
    size_t state = path.state;
    for (size_t step = path.step; step >= first + memory; --step) {
      const float margin = survivors.margins[step * states + state];
      const bool overruled = step == path.step && path.parent != kNoParent;
      if (!overruled) {
        offer({path.cost + std::abs(margin), index, step, state});
      }
      const uint8_t bit = (margin < 0) != overruled ? 1 : 0;
      row[step - memory - first] = bit;
      state = (2 * state + bit) & (states - 1);
    }
  }
  return rows;
}

}  // namespace turboeq
