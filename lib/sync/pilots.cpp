// SPDX-License-Identifier: GPL-3.0-or-later
// Beside the correlation itself these loops are short, so they are left to the compiler.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "turboeq/correlation.hpp"
#include "turboeq/levels.hpp"
#include "turboeq/tracking.hpp"

namespace turboeq {

using Sample = std::complex<float>;

PilotGroups group_pilots(const Sample* known, size_t cells, size_t cell, size_t most) {
  PilotGroups groups;
  size_t run = 0;
  for (size_t j = 0; j < cells; ++j) {
    const float pilots = energy(known + j * cell, cell);
    if (!(pilots > 0)) {
      run = 0;
      continue;
    }
    groups.cells.push_back(static_cast<int64_t>(j));
    if (run++ % most == 0) {
      groups.firsts.push_back(static_cast<int64_t>(j));
      groups.lasts.push_back(static_cast<int64_t>(j));
      groups.energies.push_back(pilots);
    } else {
      ++groups.lasts.back();
      groups.energies.back() += pilots;
    }
  }
  return groups;
}

void correlate_pilots(const CellShape& shape, size_t cell, size_t symbols, const Sample* known,
                      const Sample* samples, const PilotGroups& groups, Sample* cells,
                      float* levels, float* powers) {
  const size_t lags = shape.lags, length = 2 * symbols + lags;
  const float share = 1 / static_cast<float>(shape.antennas);
  std::fill_n(levels, groups.firsts.size(), 0.0F);
  std::fill_n(powers, groups.firsts.size() * lags, 0.0F);
  std::vector<Sample> sums(lags);
  for (size_t antenna = 0; antenna < shape.antennas; ++antenna) {
    Sample* own = cells + antenna * shape.cells * lags;
    correlate_chosen({symbols, cell, 2, lags}, groups.cells, known, samples + antenna * length,
                     own);
    for (size_t g = 0; g < groups.firsts.size(); ++g) {
      const size_t first = groups.firsts[g], stop = groups.lasts[g] + 1;
      const size_t from = 2 * cell * first, to = 2 * cell * stop + lags;
      const double level =
          energy(samples + antenna * length + from, to - from) / static_cast<double>(to - from) +
          1e-12;
      const auto scale = static_cast<float>(1 / std::sqrt(level));
      std::fill(sums.begin(), sums.end(), 0.0F);
      for (size_t j = first; j < stop; ++j, own += lags) {
        for (size_t l = 0; l < lags; ++l) {
          sums[l] += own[l] *= scale;
        }
      }
      levels[g] += share * static_cast<float>(level);
      for (size_t l = 0; l < lags; ++l) {
        powers[g * lags + l] += share * power(sums[l]);
      }
    }
  }
}

void sum_groups(const CellShape& shape, const Sample* cells, const Indices& firsts,
                const int64_t* lasts, const Indices& lags, double turns, Sample* sums) {
  constexpr double kTwoPi = 6.283185307179586;
  const std::complex<double> step(std::cos(kTwoPi * turns), -std::sin(kTwoPi * turns));
  std::vector<Sample> back(firsts.count == 0 ? 0
                                             : *std::max_element(lasts, lasts + firsts.count) + 1);
  std::complex<double> phasor = 1;
  for (Sample& each : back) {
    each = Sample(phasor);
    phasor *= step;
  }
  std::fill_n(sums, shape.antennas * firsts.count * lags.count, 0.0F);
  for (size_t antenna = 0; antenna < shape.antennas; ++antenna) {
    for (size_t g = 0; g < firsts.count; ++g, sums += lags.count) {
      for (int64_t j = firsts.values[g]; j <= lasts[g]; ++j, cells += shape.lags) {
        for (size_t l = 0; l < lags.count; ++l) {
          sums[l] += back[j] * cells[lags.values[l]];
        }
      }
    }
  }
}

ProfileScale profile_shares(const GroupPowers& heard, float* shares) {
  double pilots = 0, weight = 0;
  std::fill_n(shares, heard.width, 0.0F);
  for (size_t g = 0; g < heard.groups; ++g) {
    pilots += heard.energies[g];
    weight += static_cast<double>(heard.energies[g]) * heard.energies[g];
    for (size_t l = 0; l < heard.width; ++l) {
      shares[l] += heard.powers[g * heard.width + l];
    }
  }
  // A carrier or a periodic signal lifts every lag alike.
  const ProfileScale scale{std::max(weight, 1.0),
                           std::max<double>(median(shares, heard.width), pilots), pilots};
  for (size_t l = 0; l < heard.width; ++l) {
    shares[l] = static_cast<float>((shares[l] - scale.floor) / scale.weight);
  }
  return scale;
}

std::vector<double> part_profiles(const GroupPowers& heard, const int64_t* firsts,
                                  const int64_t* lasts, double cells, size_t count, float* shares) {
  std::vector<double> weights(count);
  for (size_t row = 0, group = 0; row < count; ++row) {
    const size_t first = group;
    const double end = cells * static_cast<double>(row + 1);
    while (group < heard.groups &&
           static_cast<double>(firsts[group] + lasts[group] + 1) / 2 < end) {
      ++group;
    }
    const GroupPowers part{heard.powers + first * heard.width, heard.energies + first,
                           group - first, heard.width};
    weights[row] = std::sqrt(profile_shares(part, shares + row * heard.width).weight);
  }
  return weights;
}

void path_evidence(const GroupPowers& heard, const Indices& lags, const float* shares,
                   float* evidence) {
  std::vector<float> gains(lags.count);
  float pilots = -1, cost = 0;
  for (size_t g = 0; g < heard.groups; ++g) {
    // Most groups are as long as the one before.
    if (heard.energies[g] != pilots) {
      pilots = heard.energies[g];
      cost = 0;
      for (size_t l = 0; l < lags.count; ++l) {
        gains[l] = shares[l] / (1 + pilots * shares[l]);
        cost += std::log1p(pilots * shares[l]);
      }
    }
    float sum = -cost;
    for (size_t l = 0; l < lags.count; ++l) {
      sum += gains[l] * heard.powers[g * heard.width + lags.values[l]];
    }
    // Lags half a symbol apart say much the same.
    evidence[g] = sum / 2;
  }
}

void turned_evidence(const CellShape& shape, const Sample* cells, const Indices& firsts,
                     const int64_t* lasts, const float* energies, const Indices& lags,
                     const float* shares, double turns, float* evidence) {
  const size_t size = firsts.count * lags.count;
  std::vector<Sample> sums(shape.antennas * size);
  sum_groups(shape, cells, firsts, lasts, lags, turns, sums.data());
  std::vector<float> means(size);
  for (size_t i = 0; i < sums.size(); ++i) {
    means[i % size] += power(sums[i]) / static_cast<float>(shape.antennas);
  }
  std::vector<int64_t> all(lags.count);
  std::iota(all.begin(), all.end(), 0);
  path_evidence({means.data(), energies, firsts.count, lags.count}, {all.data(), all.size()},
                shares, evidence);
}

}  // namespace turboeq
