// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "turboeq/modulation.hpp"

namespace turboeq {
namespace {

constexpr size_t kWidestVector = 16;
constexpr float kImpossible = -1e37F;

size_t label_length(size_t points) {
  for (size_t bits = 1; bits <= kMaxBitsPerSymbol; ++bits) {
    if (points == size_t{1} << bits) {
      return bits;
    }
  }
  throw std::invalid_argument("a constellation has 2, 4, 8 ... 4096 points");
}

Constellation::Factor make_factor(const std::vector<Sample>& points, size_t first_bit, bool real) {
  Constellation::Factor factor;
  factor.first_bit = first_bit;
  factor.bits = label_length(points.size());
  const size_t padded = std::max(points.size(), kWidestVector);
  const float scale = (real ? 0.5F : 1.0F) / std::log(2.0F);
  factor.label_bits.resize(factor.bits * padded);
  for (size_t label = 0; label < padded; ++label) {
    const Sample point = label < points.size() ? points[label] : Sample();
    factor.re.push_back(point.real());
    factor.im.push_back(point.imag());
    factor.re_weight.push_back(2 * scale * point.real());
    factor.im_weight.push_back(2 * scale * point.imag());
    factor.energy_weight.push_back(scale * std::norm(point));
    factor.bias.push_back(label < points.size() ? 0.0F : kImpossible);
    for (size_t bit = 0; bit < factor.bits; ++bit) {
      factor.label_bits[bit * padded + label] =
          static_cast<float>((label >> (factor.bits - 1 - bit)) & 1U);
    }
  }
  return factor;
}

/// Two factors if the leading bits choose the real part and the rest the imaginary part; else one.
std::vector<Constellation::Factor> factorize(const std::vector<Sample>& points, float tolerance) {
  for (size_t columns = 2; columns < points.size(); columns *= 2) {
    std::vector<Sample> in_phase(points.size() / columns);
    std::vector<Sample> quadrature(columns);
    bool separable = true;
    for (size_t label = 0; label < points.size() && separable; ++label) {
      const size_t column = label % columns;
      in_phase[label / columns] = {points[label - column].real(), 0.0F};
      quadrature[column] = {0.0F, points[column].imag()};
      separable =
          std::abs(in_phase[label / columns] + quadrature[column] - points[label]) <= tolerance;
    }
    if (separable) {
      return {make_factor(in_phase, 0, false),
              make_factor(quadrature, label_length(in_phase.size()), false)};
    }
  }
  return {make_factor(points, 0, false)};
}

}  // namespace

Constellation::Constellation(std::vector<Sample> labelled_points)
    : points(std::move(labelled_points)), bits(label_length(points.size())) {
  for (const Sample point : points) {
    energy += std::norm(point) / static_cast<float>(points.size());
  }
  const float tolerance = 1e-6F * std::sqrt(energy);
  real = std::all_of(points.begin(), points.end(),
                     [&](Sample point) { return std::abs(point.imag()) <= tolerance; });
  if (real) {
    for (Sample& point : points) {
      point.imag(0);
    }
    factors = {make_factor(points, 0, true)};
  } else {
    factors = factorize(points, tolerance);
  }
}

}  // namespace turboeq
