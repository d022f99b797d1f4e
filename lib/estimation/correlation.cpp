// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/correlation.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/correlation.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

namespace {

using Complex = std::complex<float>;

/// Adds up conj(factor) * signal[start], signal[start + 1], ... over many terms.
///
/// The signal stays interleaved: it is scaled by each part of a factor, and the two sums are
/// combined once for many terms.
class TermSum {
 public:
  static constexpr size_t kSlack = hn::MaxLanes(hn::ScalableTag<float>());

  /// The signal must end in kSlack spare samples.
  TermSum(std::vector<Complex> signal, size_t lags)
      : signal_(std::move(signal)), by_real_(2 * (lags + kSlack)), by_imag_(by_real_.size()) {}

  void begin(Complex* sums, size_t lags) {
    sums_ = sums;
    lags_ = lags;
    std::fill_n(sums, lags, 0.0F);
  }

  HWY_INLINE void add(Complex factor, size_t start) {
    terms_[count_] = {factor.real(), factor.imag(),
                      reinterpret_cast<const float*>(&signal_[start])};
    if (++count_ == terms_.size()) {
      finish();
    }
  }

  void finish() {
    if (count_ == 0) {
      return;
    }
    const hn::ScalableTag<float> d;
    const size_t lanes = hn::Lanes(d);
    for (size_t i = 0; i < 2 * lags_; i += 2 * lanes) {
      auto real0 = hn::Zero(d), imag0 = hn::Zero(d), real1 = hn::Zero(d), imag1 = hn::Zero(d);
      for (size_t t = 0; t < count_; ++t) {
        const Term& term = terms_[t];
        const auto first = hn::LoadU(d, term.signal + i);
        const auto second = hn::LoadU(d, term.signal + i + lanes);
        real0 = hn::MulAdd(hn::Set(d, term.real), first, real0);
        imag0 = hn::MulAdd(hn::Set(d, term.imag), first, imag0);
        real1 = hn::MulAdd(hn::Set(d, term.real), second, real1);
        imag1 = hn::MulAdd(hn::Set(d, term.imag), second, imag1);
      }
      hn::StoreU(real0, d, &by_real_[i]);
      hn::StoreU(imag0, d, &by_imag_[i]);
      hn::StoreU(real1, d, &by_real_[i + lanes]);
      hn::StoreU(imag1, d, &by_imag_[i + lanes]);
    }
    for (size_t l = 0; l < lags_; ++l) {
      sums_[l] +=
          Complex(by_real_[2 * l] + by_imag_[2 * l + 1], by_real_[2 * l + 1] - by_imag_[2 * l]);
    }
    count_ = 0;
  }

 private:
  struct Term {
    float real;
    float imag;
    const float* signal;
  };

  std::vector<Complex> signal_;
  std::vector<float> by_real_;
  std::vector<float> by_imag_;
  std::array<Term, 256> terms_{};
  size_t count_ = 0;
  Complex* sums_ = nullptr;
  size_t lags_ = 0;
};

HWY_INLINE void add_scaled(const float* HWY_RESTRICT values, float factor, size_t count,
                           float* HWY_RESTRICT sums) {
  for (size_t l = 0; l < count; ++l) {
    sums[l] += factor * values[l];
  }
}

}  // namespace

void correlate_chosen(const CorrelationShape& shape, const std::vector<int64_t>& chosen,
                      const Complex* reference, const Complex* signal, Complex* sums) {
  std::vector<Complex> padded(shape.signal_length() + TermSum::kSlack);
  std::copy_n(signal, shape.signal_length(), padded.begin());
  TermSum sum(std::move(padded), shape.lags);
  for (const size_t j : chosen) {
    sum.begin(std::exchange(sums, sums + shape.lags), shape.lags);
    for (size_t n = j * shape.block; n < std::min(shape.length, (j + 1) * shape.block); ++n) {
      if (reference[n] != 0.0F) {
        sum.add(reference[n], n * shape.stride);
      }
    }
    sum.finish();
  }
}

void tap_evidence(const WeightedPairs& pairs, size_t stretch, float* HWY_RESTRICT sums) {
  const size_t window = pairs.window, margin = window - 1, symbols = pairs.length + margin;
  std::vector<Complex> weighted(2 * (symbols + margin) + TermSum::kSlack), scores(2 * window);
  std::vector<float> weights(symbols + margin), energies(window);
  std::copy_n(pairs.weights, pairs.length, &weights[margin]);
  for (size_t n = 0; n < pairs.length; ++n) {
    weighted[2 * (margin + n)] = pairs.samples[2 * n] * pairs.weights[n];
    weighted[2 * (margin + n) + 1] = pairs.samples[2 * n + 1] * pairs.weights[n];
  }
  TermSum sum(std::move(weighted), scores.size());
  std::fill_n(sums, 3 * window, 0.0F);
  for (size_t first = 0; first < symbols; first += stretch) {
    sum.begin(scores.data(), scores.size());
    std::fill(energies.begin(), energies.end(), 0.0F);
    for (size_t n = first; n < std::min(symbols, first + stretch); ++n) {
      if (pairs.symbols[n] != 0.0F) {
        sum.add(pairs.symbols[n], 2 * n);
        add_scaled(&weights[n], std::norm(pairs.symbols[n]), window, energies.data());
      }
    }
    sum.finish();
    for (size_t l = 0; l < window; ++l) {
      sums[l] += (std::norm(scores[2 * l]) + std::norm(scores[2 * l + 1])) / 2;
      sums[window + l] += energies[l];
      sums[2 * window + l] += energies[l] * energies[l];
    }
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(correlate_chosen);
HWY_EXPORT(tap_evidence);

void tap_evidence(const WeightedPairs& pairs, std::size_t stretch, float* sums) {
  HWY_DYNAMIC_DISPATCH(tap_evidence)(pairs, stretch, sums);
}

void correlate_blocks(const CorrelationShape& shape, const std::complex<float>* reference,
                      const std::complex<float>* signal, std::complex<float>* sums) {
  std::vector<int64_t> all(shape.blocks());
  std::iota(all.begin(), all.end(), 0);
  correlate_chosen(shape, all, reference, signal, sums);
}

void correlate_chosen(const CorrelationShape& shape, const std::vector<int64_t>& chosen,
                      const std::complex<float>* reference, const std::complex<float>* signal,
                      std::complex<float>* sums) {
  HWY_DYNAMIC_DISPATCH(correlate_chosen)(shape, chosen, reference, signal, sums);
}

}  // namespace turboeq
#endif
