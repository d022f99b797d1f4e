// SPDX-License-Identifier: GPL-3.0-or-later
// Ways to keep the inverse of a sliding window's covariance at hand. The noise has variance 1.
// See docs/theory.md#the-sliding-window.
#if defined(TURBOEQ_EQUALIZATION_SOLVERS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_SOLVERS
#undef TURBOEQ_EQUALIZATION_SOLVERS
#else
#define TURBOEQ_EQUALIZATION_SOLVERS
#endif

#include <algorithm>

#include "lanes/complex-inl.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// A vector over the window's rows that is zero outside [first, first + count).
template <typename S>
struct Sparse {
  const S* values;
  size_t first;
  size_t count;
};

template <typename T, bool kReal>
class Solver {
 public:
  using S = Number<T, kReal>;

  /// h^H C^-1 h and h^H C^-1 residual
  struct Projection {
    T gain;
    S output;
  };

  explicit Solver(size_t size) : size_(size), work_(size), other_work_(size) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  virtual ~Solver() = default;

  /// Adds row number row.first + row.count of the covariance C, and forgets all later ones.
  virtual void append(Sparse<S> row, T diagonal) = 0;
  /// Removes the first of the `held` rows and columns.
  virtual void drop(size_t held) = 0;
  /// C += weight h h^H. Returns false if rounding has made C indefinite.
  virtual bool modify(Sparse<S> h, T weight) = 0;
  virtual Projection project(Sparse<S> h, const S* residual) = 0;
  /// C^-1 h, valid until the next call.
  virtual const S* solve(Sparse<S> h) = 0;

 protected:
  static HWY_INLINE S zero() { return from_real<kReal>(T(0.0F)); }

  HWY_INLINE S* spread_out(Sparse<S> vector, size_t from) const {
    for (size_t i = from; i < size_; ++i) {
      work_[i] = i - vector.first < vector.count ? vector.values[i - vector.first] : zero();
    }
    return work_.data();
  }

  /// The least factor by which a modification may shrink the determinant and still be trusted.
  static constexpr float kLeastRatio = 4e-6F;
  const size_t size_;
  const Scratch<S> work_, other_work_;
};

/// The recursive Cholesky factor of Sahin et al., as C = L D L^H. Without the square roots one
/// rotation serves for both update and downdate, so lanes need not agree on which they want.
/// `append` and `drop` are the paper's Algorithm 2, and `modify` is its Algorithm 3.
template <typename T, bool kReal>
class CholeskySolver final : public Solver<T, kReal> {
  using Base = Solver<T, kReal>;
  using Base::size_;
  using Base::zero;
  using typename Base::Projection;
  using typename Base::S;

 public:
  /// `band` counts the diagonals below the main one that L may fill.
  CholeskySolver(size_t size, size_t band)
      : Base(size), band_(std::min(band, size - 1)), columns_(size * band_), inverses_(size) {}

  void append(Sparse<S> row, T diagonal) override {
    const size_t last = row.first + row.count;
    for (size_t j = last - std::min(last, band_); j < row.first; ++j) {
      column(j)[last - j - 1] = zero();
    }
    S* rest = this->work_.data();
    for (size_t i = 0; i < row.count; ++i) {
      rest[i] = row.values[i];
    }
    for (size_t i = 0; i < row.count; ++i) {
      S* below = column(row.first + i);
      const S entry = rest[i];
      for (size_t j = i + 1; j < row.count; ++j) {
        rest[j] = sub_conj_product(rest[j], below[j - i - 1], entry);
      }
      below[row.count - i - 1] = entry * inverses_[row.first + i];
      diagonal = sub_product(diagonal, norm(entry), inverses_[row.first + i]);
    }
    inverses_[last] = 1.0F / max(diagonal, T(1.0F));
  }

  void drop(size_t held) override {
    S* lost = this->spread_out({column(0), 1, height(0, held)}, 1);
    rotate_in(lost, 1.0F / inverses_[0], 1, held, 1);
  }

  bool modify(Sparse<S> h, T weight) override {
    const T ratio = rotate_in(this->spread_out(h, h.first), weight, h.first, size_, 0);
    return all(ratio > Base::kLeastRatio);
  }

  Projection project(Sparse<S> h, const S* residual) override {
    S* whitened = this->other_work_.data();
    S* own = this->spread_out(h, h.first);
    for (size_t i = 0; i < size_; ++i) {
      whitened[i] = residual[i];
    }
    Projection result = {0.0F, zero()};
    for (size_t j = 0; j < size_; ++j) {
      substitute(j, whitened);
      if (j >= h.first) {
        substitute(j, own);
        const S weighted = own[j] * inverses_[j];
        result = {result.gain + dot(weighted, own[j]),
                  add_conj_product(result.output, weighted, whitened[j])};
      }
    }
    return result;
  }

  const S* solve(Sparse<S> h) override {
    S* vector = this->spread_out(h, 0);
    for (size_t j = h.first; j < size_; ++j) {
      substitute(j, vector);
    }
    for (size_t j = size_; j-- > 0;) {
      S sum = vector[j] * inverses_[j];
      for (size_t i = 0; i < height(j, size_); ++i) {
        sum = sub_conj_product(sum, column(j)[i], vector[j + 1 + i]);
      }
      vector[j] = sum;
    }
    return vector;
  }

 private:
  /// The entries of L below the diagonal.
  HWY_INLINE S* column(size_t j) const { return &columns_[j * band_]; }
  HWY_INLINE size_t height(size_t j, size_t held) const { return std::min(band_, held - 1 - j); }

  HWY_INLINE void substitute(size_t j, S* HWY_RESTRICT vector) const {
    const S* HWY_RESTRICT below = column(j);
    const S pivot = vector[j];
    for (size_t i = 0, count = height(j, size_); i < count; ++i) {
      vector[j + 1 + i] = sub_product(vector[j + 1 + i], below[i], pivot);
    }
  }

  /// Adds weight v v^H to the columns from `first` on, and moves them `shift` places to the left.
  /// Returns the factor by which the determinant changed.
  HWY_INLINE T rotate_in(S* HWY_RESTRICT vector, T weight, size_t first, size_t held,
                         size_t shift) const {
    T ratio = 1.0F;
    for (size_t j = first; j < held; ++j) {
      const S pivot = vector[j];
      const T scaled = weight * inverses_[j];
      const T grown = add_product(ratio, scaled, norm(pivot));
      const T inverse = 1.0F / grown;
      const T keep = ratio * inverse;
      const S mix = pivot * (scaled * inverse);
      const S* from = column(j);
      S* to = column(j - shift);
      for (size_t i = 0, count = height(j, held); i < count; ++i) {
        // Both results come from the old values.
        const S entry = from[i], other = vector[j + 1 + i];
        vector[j + 1 + i] = sub_product(other, entry, pivot);
        to[i] = add_conj_product(entry * keep, mix, other);
      }
      inverses_[j - shift] = inverses_[j] * keep;
      ratio = grown;
    }
    return ratio;
  }

  const size_t band_;
  const Scratch<S> columns_;
  /// 1 / D
  const Scratch<T> inverses_;
};

/// The recursive inverse of Tuechler, Singer and Koetter, as a baseline. It keeps the lower
/// triangle of C^-1.
template <typename T, bool kReal>
class InverseSolver final : public Solver<T, kReal> {
  using Base = Solver<T, kReal>;
  using Base::size_;
  using Base::zero;
  using typename Base::Projection;
  using typename Base::S;

 public:
  explicit InverseSolver(size_t size) : Base(size), triangle_(size * (size + 1) / 2) {}

  void append(Sparse<S> row, T diagonal) override {
    const size_t last = row.first + row.count;
    S* cross = this->other_work_.data();
    for (size_t i = 0; i < row.count; ++i) {
      cross[i] = conj(row.values[i]);
    }
    const Sparse<S> column = {cross, row.first, row.count};
    const S* product = multiply(column, last);
    const T corner = 1.0F / max(diagonal - gain(column, product), T(1.0F));
    add_outer_product(product, corner, last, 0);
    for (size_t j = 0; j < last; ++j) {
      at(last, j) = conj(product[j]) * -corner;
    }
    at(last, last) = from_real<kReal>(corner);
  }

  void drop(size_t held) override {
    for (size_t i = 1; i < held; ++i) {
      this->work_[i - 1] = at(i, 0);
    }
    add_outer_product(this->work_.data(), -1.0F / real(at(0, 0)), held - 1, 1);
  }

  bool modify(Sparse<S> h, T weight) override {
    const S* product = solve(h);
    const T ratio = add_product(T(1.0F), weight, gain(h, product));
    add_outer_product(product, -weight / ratio, size_, 0);
    return all(ratio > Base::kLeastRatio);
  }

  Projection project(Sparse<S> h, const S* residual) override {
    const S* product = solve(h);
    S output = zero();
    for (size_t i = 0; i < size_; ++i) {
      output = add_conj_product(output, product[i], residual[i]);
    }
    return {gain(h, product), output};
  }

  const S* solve(Sparse<S> h) override { return multiply(h, size_); }

 private:
  HWY_INLINE S& at(size_t i, size_t j) const { return triangle_[i * (i + 1) / 2 + j]; }

  static HWY_INLINE T gain(Sparse<S> h, const S* product) {
    T sum = 0.0F;
    for (size_t i = 0; i < h.count; ++i) {
      sum = sum + dot(h.values[i], product[h.first + i]);
    }
    return sum;
  }

  const S* multiply(Sparse<S> h, size_t size) const {
    for (size_t i = 0; i < size; ++i) {
      S sum = zero();
      for (size_t j = h.first; j < h.first + h.count; ++j) {
        const S value = h.values[j - h.first];
        sum = j <= i ? add_product(sum, at(i, j), value) : add_conj_product(sum, at(j, i), value);
      }
      this->work_[i] = sum;
    }
    return this->work_.data();
  }

  /// Adds weight v v^H to the block that starts at (shift, shift), and moves it to the corner.
  void add_outer_product(const S* vector, T weight, size_t size, size_t shift) const {
    for (size_t i = 0; i < size; ++i) {
      const S scaled = vector[i] * weight;
      const S* from = &at(i + shift, shift);
      S* to = &at(i, 0);
      for (size_t j = 0; j < i; ++j) {
        to[j] = add_conj_product(from[j], vector[j], scaled);
      }
      to[i] = from_real<kReal>(real(from[i]) + dot(vector[i], scaled));
    }
  }

  const Scratch<S> triangle_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
