// SPDX-License-Identifier: GPL-3.0-or-later
// Hermitian matrices so small that a call of LAPACK from Python costs more than its work.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

namespace turboeq {

class Matrix {
 public:
  using Entry = std::complex<double>;

  Matrix(size_t rows, size_t columns) : rows_(rows), columns_(columns), entries_(rows * columns) {}
  static Matrix identity(size_t size);

  [[nodiscard]] size_t rows() const { return rows_; }
  [[nodiscard]] size_t columns() const { return columns_; }
  Entry* operator[](size_t row) { return entries_.data() + row * columns_; }
  const Entry* operator[](size_t row) const { return entries_.data() + row * columns_; }

  [[nodiscard]] Matrix adjoint() const;
  Matrix operator*(const Matrix& right) const;

 private:
  size_t rows_;
  size_t columns_;
  std::vector<Entry> entries_;
};

/// The lower triangular W for which W^H W is the inverse of a positive definite matrix.
Matrix inverse_factor(Matrix matrix);

/// The unitary U for which U A U^H is diagonal, by Jacobi's rotations.
Matrix diagonalizer(Matrix matrix);

}  // namespace turboeq
