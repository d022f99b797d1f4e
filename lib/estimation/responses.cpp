// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/responses.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "estimation/hermitian.hpp"
#include "estimation/pulse_basis.hpp"

namespace turboeq {
namespace {

using Entry = Matrix::Entry;

// A pulse's energy, d symbols from a tap, is at most about kTail / d^4 of it.
constexpr double kTail = 0.2;
constexpr int kShrinkRounds = 2;
// Of a spectrum, for each tap.
constexpr size_t kBinsPerTap = 6;

Matrix as_matrix(const std::complex<float>* entries, size_t rows, size_t columns) {
  Matrix matrix(rows, columns);
  std::copy_n(entries, rows * columns, matrix[0]);
  return matrix;
}

std::vector<double> row_energies(const Matrix& matrix) {
  std::vector<double> energies(matrix.rows());
  for (size_t row = 0; row < matrix.rows(); ++row) {
    for (size_t k = 0; k < matrix.columns(); ++k) {
      energies[row] += std::norm(matrix[row][k]);
    }
  }
  return energies;
}

/// The places of these values, the highest first.
std::vector<size_t> ranking(const std::vector<double>& values) {
  std::vector<size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](size_t i) { return std::isnan(values[i]) ? 0 : values[i]; };
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return key(a) > key(b); });
  return order;
}

/// The variance to expect of each tap: the tails of the clear ones, and of the strongest.
std::vector<double> tails(const std::vector<double>& profile, const std::vector<double>& errors,
                          double margin) {
  std::vector<double> prior(profile.size(), 1e-30);
  const double strongest = *std::max_element(profile.begin(), profile.end());
  for (size_t tap = 0; tap < profile.size(); ++tap) {
    if (profile[tap] > margin * errors[tap] || profile[tap] == strongest) {
      for (size_t l = 0; l < profile.size(); ++l) {
        const double distance = static_cast<double>(l) - static_cast<double>(tap);
        const double square = distance * distance;
        prior[l] += profile[tap] / 2 * (l == tap ? 1 : kTail / (square * square));
      }
    }
  }
  return prior;
}

}  // namespace

void shrink_to_pulses(const Responses& responses, const std::complex<float>* information,
                      double margin) {
  // A column for each phase of each response.
  const size_t span = responses.size / 2, columns = 2 * responses.count;
  const auto tap_at = [&](size_t l, size_t column) -> std::complex<float>& {
    return responses.taps[column / 2 * responses.size + 2 * l + column % 2];
  };
  Matrix mean(span, columns);
  for (size_t i = 0; i < span * columns; ++i) {
    mean[0][i] = tap_at(i / columns, i % columns);
  }
  const Matrix measured = as_matrix(information, span, span), scores = measured * mean;
  Matrix back = inverse_factor(measured).adjoint();
  for (int round = 0; round < kShrinkRounds; ++round) {
    const std::vector<double> prior = tails(row_energies(mean), row_energies(back), margin);
    Matrix total = measured;
    for (size_t l = 0; l < span; ++l) {
      total[l][l] += 1 / prior[l];
    }
    const Matrix factor = inverse_factor(total);
    back = factor.adjoint();
    mean = back * (factor * scores);
  }
  for (size_t i = 0; i < span * columns; ++i) {
    tap_at(i / columns, i % columns) = std::complex<float>(mean[0][i]);
  }
}

void unmix_by_delay(const Responses& responses, double weakest) {
  const size_t size = responses.size;
  Matrix rows = as_matrix(responses.taps, responses.count, size);
  rows = diagonalizer(rows * rows.adjoint()) * rows;
  const std::vector<double> energies = row_energies(rows);
  const double least = weakest * weakest * *std::max_element(energies.begin(), energies.end());
  std::vector<size_t> strong;
  for (size_t r = 0; r < responses.count; ++r) {
    if (energies[r] >= least && energies[r] > 0) {
      strong.push_back(r);
    }
  }

  Matrix basis(strong.size(), size), delayed(strong.size(), size);
  for (size_t i = 0; i < strong.size(); ++i) {
    for (size_t k = 0; k < size; ++k) {
      basis[i][k] = rows[strong[i]][k] / std::sqrt(energies[strong[i]]);
      delayed[i][k] = basis[i][k] * static_cast<double>(k);
    }
  }
  const Matrix mixes = diagonalizer(delayed * basis.adjoint()), paths = mixes * basis;
  for (size_t i = 0; i < strong.size(); ++i) {
    double energy = 0;
    for (size_t j = 0; j < strong.size(); ++j) {
      energy += std::norm(mixes[i][j]) * energies[strong[j]];
    }
    std::transform(paths[i], paths[i] + size, rows[strong[i]],
                   [energy](Entry tap) { return tap * std::sqrt(energy); });
  }

  auto* out = responses.taps;
  for (const size_t r : ranking(row_energies(rows))) {
    out = std::transform(rows[r], rows[r] + size, out,
                         [](Entry tap) { return std::complex<float>(tap); });
  }
}

bool has_spectral_peak(const std::complex<float>* taps, size_t size, double ratio) {
  double limit = 0, magnitudes = 0;
  for (size_t k = 0; k < size; ++k) {
    const double energy = std::norm(Entry(taps[k]));
    limit += ratio * energy;
    magnitudes += std::sqrt(energy);
  }
  // A path has too few taps to reach the limit, even if all were in phase.
  const size_t bins = magnitudes * magnitudes > limit ? kBinsPerTap * size : 0;
  std::vector<Entry> turns(bins), sums(bins);
  for (size_t bin = 0; bin < bins; ++bin) {
    turns[bin] = pulse_basis::phasor(static_cast<double>(bin) / static_cast<double>(bins));
  }
  for (size_t k = 0; k < size; ++k) {
    for (size_t bin = 0; bin < bins; ++bin) {
      sums[bin] = sums[bin] * turns[bin] + Entry(taps[k]);
    }
  }
  return std::any_of(sums.begin(), sums.end(),
                     [limit](Entry sum) { return std::norm(sum) > limit; });
}

}  // namespace turboeq
