// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/hermitian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace turboeq {
namespace {

using Entry = Matrix::Entry;

// Each sweep about doubles the digits.
constexpr int kMostSweeps = 12;
// Of a diagonal entry: what is smaller is rounding.
constexpr double kRounding = 1e-12;

void add_scaled(Entry* to, Entry factor, const Entry* from, size_t count) {
  for (size_t k = 0; k < count; ++k) {
    to[k] += factor * from[k];
  }
}

void rotate_pair(Entry& first, Entry& second, double cosine, Entry sine) {
  second = cosine * second + std::conj(sine) * std::exchange(first, cosine * first - sine * second);
}

}  // namespace

Matrix Matrix::identity(size_t size) {
  Matrix matrix(size, size);
  for (size_t i = 0; i < size; ++i) {
    matrix[i][i] = 1;
  }
  return matrix;
}

Matrix Matrix::adjoint() const {
  Matrix matrix(columns_, rows_);
  for (size_t row = 0; row < rows_; ++row) {
    for (size_t k = 0; k < columns_; ++k) {
      matrix[k][row] = std::conj((*this)[row][k]);
    }
  }
  return matrix;
}

Matrix Matrix::operator*(const Matrix& right) const {
  Matrix product(rows_, right.columns_);
  for (size_t row = 0; row < rows_; ++row) {
    for (size_t k = 0; k < columns_; ++k) {
      add_scaled(product[row], (*this)[row][k], right[k], right.columns_);
    }
  }
  return product;
}

Matrix inverse_factor(Matrix matrix) {
  const size_t size = matrix.rows();
  Matrix factor = Matrix::identity(size);
  std::vector<double> least(size);
  for (size_t i = 0; i < size; ++i) {
    least[i] = kRounding * std::abs(matrix[i][i].real()) + 1e-100;
  }
  for (size_t i = 0; i < size; ++i) {
    const double inverse = 1 / std::max(matrix[i][i].real(), least[i]);
    for (size_t row = i + 1; row < size; ++row) {
      const Entry scale = -std::conj(matrix[i][row]) * inverse;
      add_scaled(matrix[row] + row, scale, matrix[i] + row, size - row);
      add_scaled(factor[row], scale, factor[i], i + 1);
    }
    const double root = std::sqrt(inverse);
    std::for_each(factor[i], factor[i] + i + 1, [root](Entry& entry) { entry *= root; });
  }
  return factor;
}

Matrix diagonalizer(Matrix matrix) {
  const size_t size = matrix.rows();
  Matrix rotations = Matrix::identity(size);
  bool is_diagonal = false;
  for (int sweep = 0; sweep < kMostSweeps && !std::exchange(is_diagonal, true); ++sweep) {
    for (size_t p = 0; p < size; ++p) {
      for (size_t q = p + 1; q < size; ++q) {
        const double upper = matrix[p][p].real(), lower = matrix[q][q].real();
        const double coupling = std::sqrt(std::norm(matrix[p][q]));
        if (!(coupling > kRounding * (std::abs(upper) + std::abs(lower)))) {
          continue;
        }
        is_diagonal = false;
        const double half = (lower - upper) / (2 * coupling);
        const double tangent =
            std::copysign(1 / (std::abs(half) + std::sqrt(1 + half * half)), half);
        const double cosine = 1 / std::sqrt(1 + tangent * tangent);
        const Entry sine = matrix[p][q] * (tangent * cosine / coupling);
        for (size_t k = 0; k < size; ++k) {
          rotate_pair(matrix[p][k], matrix[q][k], cosine, sine);
          rotate_pair(rotations[p][k], rotations[q][k], cosine, sine);
        }
        for (size_t k = 0; k < size; ++k) {
          rotate_pair(matrix[k][p], matrix[k][q], cosine, std::conj(sine));
        }
      }
    }
  }
  return rotations;
}

}  // namespace turboeq
