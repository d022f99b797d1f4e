// SPDX-License-Identifier: GPL-3.0-or-later
// The time-varying FIR filter of Sahin et al., on a window of samples that slides with the symbol.
// Equation numbers are the paper's: see docs/theory.md#the-filter.
#if defined(TURBOEQ_EQUALIZATION_WINDOW_FILTER) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_WINDOW_FILTER
#undef TURBOEQ_EQUALIZATION_WINDOW_FILTER
#else
#define TURBOEQ_EQUALIZATION_WINDOW_FILTER
#endif

#include "equalization/observations-inl.hpp"
#include "equalization/solvers-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// The last `size` elements of a sequence, in one piece. It is rarely copied back to the start.
template <typename Element>
class Recent {
 public:
  Recent(size_t size, size_t step) : size_(size), step_(step), elements_(2 * size + step) {}

  void fill(Element value) {
    first_ = 0;
    for (size_t i = 0; i < size_; ++i) {
      elements_[i] = value;
    }
  }

  /// Drops the oldest `step` elements, and returns where the new ones go.
  HWY_INLINE Element* slide() {
    if (first_ >= size_) {
      for (size_t i = 0; i < size_; ++i) {
        elements_[i] = elements_[first_ + i];
      }
      first_ = 0;
    }
    first_ += step_;
    return &elements_[first_ + size_ - step_];
  }

  HWY_INLINE Element& operator[](size_t index) const { return elements_[first_ + index]; }

 private:
  const size_t size_, step_;
  const Scratch<Element> elements_;
  size_t first_ = 0;
};

template <typename T, bool kReal>
class WindowFilter {
 public:
  static constexpr bool kAnyPrecision = false;
  using S = Number<T, kReal>;

  WindowFilter(const Observations<T, kReal>& observations, const Window& window,
               Solver<T, kReal>& solver, float energy)
      : observations_(observations),
        solver_(solver),
        fresh_(window.solver == WindowSolver::kFresh),
        band_(observations.band()),
        parts_(observations.rows_per_sample()),
        after_(window.after),
        rows_(parts_ * (window.before + 1 + after_)),
        own_(window.before + band_ - 1),
        taps_(rows_ * band_, band_),
        residuals_(rows_, 1),
        means_(own_ + 1 + after_, 1),
        variances_(own_ + 1 + after_, 1),
        column_values_(parts_ * band_),
        covariances_(parts_ * band_),
        weighted_(band_),
        least_precision_(max(observations.strength() * 2e-6F, T(kLeastPrecision / energy))) {}

  void start(const Message<T>* messages, Order order) {
    messages_ = messages;
    order_ = order;
    taps_.fill(zero());
    residuals_.fill(zero());
    means_.fill(zero());
    variances_.fill(0.0F);
    refactor();
    for (size_t sample = 0; sample <= after_; ++sample) {
      take_sample(sample);
    }
  }

  /// Equation (4), as a message.
  HWY_INLINE Message<T> estimate(size_t /*step*/) {
    if (fresh_) {
      refactor();
    }
    column_ = column_of(own_);
    T bound = 1e-30F;
    for (size_t i = 0; i < column_.count; ++i) {
      bound = bound + norm(column_.values[i]);
    }
    const auto [gain, output] = solver_.project(column_, &residuals_[0]);
    // The difference cancels at high SNR, but no filter beats the matched-filter bound.
    const T share = 1.0F / max(sub_product(T(1.0F), variances_[own_], gain), gain / bound);
    leakage_scale_ = share / max(gain, T(1e-30F));
    return {widen(add_product(output, means_[own_], gain) * share), gain * share};
  }

  T leakage(size_t step, const T* errors) {
    const S* filter = solver_.solve(column_);
    T spread = 0.0F;
    for (size_t lag = 1; lag <= std::min(own_, step); ++lag) {
      const Sparse<S> column = column_of(own_ - lag);
      S response = zero();
      for (size_t i = 0; i < column.count; ++i) {
        response = add_conj_product(response, filter[column.first + i], column.values[i]);
      }
      spread = add_product(spread, norm(response), errors[step - lag]);
    }
    column_ = column_of(own_);
    return spread * leakage_scale_;
  }

  HWY_INLINE void advance(size_t step, const Message<T>* message) {
    if (message) {
      const S old_mean = means_[own_];
      const T old_variance = variances_[own_];
      set_symbol(own_, *message);
      for (size_t i = 0; i < column_.count; ++i) {
        S& residual = residuals_[column_.first + i];
        residual = add_product(residual, column_.values[i], old_mean - means_[own_]);
      }
      if (!fresh_ && !solver_.modify(column_, variances_[own_] - old_variance)) {
        refactor();
      }
    }
    take_sample(step + 1 + after_);
  }

 private:
  static HWY_INLINE S zero() { return from_real<kReal>(T(0.0F)); }

  HWY_INLINE size_t sample_of(size_t row) const { return row >> (parts_ - 1); }

  HWY_INLINE void set_symbol(size_t place, const Message<T>& message) {
    variances_[place] = 1.0F / max(message.precision, least_precision_);
    means_[place] = narrow<kReal>(message.shift) * variances_[place];
  }

  /// Tap l of a row meets the symbol at place sample_of(row) + band - 1 - l.
  HWY_INLINE Sparse<S> column_of(size_t place) const {
    const size_t first = parts_ * (std::max(place + 1, band_) - band_);
    const size_t end = std::min(parts_ * (place + 1), rows_);
    for (size_t row = first; row < end; ++row) {
      column_values_[row - first] = taps_[row * band_ + sample_of(row) + band_ - 1 - place];
    }
    return {column_values_.data(), first, end - first};
  }

  void take_sample(size_t sample) {
    *means_.slide() = zero();
    *variances_.slide() = 0.0F;
    if (sample < observations_.symbols()) {
      set_symbol(own_ + after_, messages_[order_(sample)]);
    }
    for (size_t part = 0; part < parts_; ++part) {
      S* taps = taps_.slide();
      S residual = observations_.row(order_.reversed, sample, part, taps);
      for (size_t l = 0; l < band_; ++l) {
        residual = sub_product(residual, taps[l], means_[own_ + after_ - l]);
      }
      *residuals_.slide() = residual;
    }
    for (size_t part = 0; !fresh_ && part < parts_; ++part) {
      solver_.drop(rows_ - part);
    }
    for (size_t row = rows_ - parts_; !fresh_ && row < rows_; ++row) {
      append(row);
    }
  }

  /// Gives the solver a row of the covariance.
  HWY_INLINE void append(size_t row) {
    const size_t sample = sample_of(row);
    const S* taps = &taps_[row * band_];
    T diagonal = 1.0F;
    for (size_t l = 0; l < band_; ++l) {
      weighted_[l] = taps[l] * variances_[sample + band_ - 1 - l];
      diagonal = diagonal + dot(weighted_[l], taps[l]);
    }
    const size_t first = parts_ * (std::max(sample + 1, band_) - band_);
    for (size_t other = first; other < row; ++other) {
      const size_t offset = sample - sample_of(other);
      S sum = zero();
      for (size_t l = offset; l < band_; ++l) {
        sum = add_conj_product(sum, taps_[other * band_ + l - offset], weighted_[l]);
      }
      covariances_[other - first] = sum;
    }
    solver_.append({covariances_.data(), first, row - first}, diagonal);
  }

  void refactor() {
    for (size_t row = 0; row < rows_; ++row) {
      append(row);
    }
  }

  const Observations<T, kReal>& observations_;
  Solver<T, kReal>& solver_;
  const bool fresh_;
  /// `own_` is the place of the current symbol among those that reach the window.
  const size_t band_, parts_, after_, rows_, own_;
  Recent<S> taps_, residuals_, means_;
  Recent<T> variances_;
  const Scratch<S> column_values_, covariances_, weighted_;
  const T least_precision_;
  const Message<T>* messages_ = nullptr;
  Order order_ = {};
  Sparse<S> column_ = {};
  T leakage_scale_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
