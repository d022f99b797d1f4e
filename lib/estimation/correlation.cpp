// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/correlation.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/correlation.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

struct Term {
  float real;
  float imag;
  const float* signal;
};

// The signal stays interleaved: it is scaled by each part of the reference, and the two sums are
// combined once a block.
void sum_terms(const Term* terms, size_t count, size_t floats, float* by_real, float* by_imag) {
  const hn::ScalableTag<float> d;
  const size_t lanes = hn::Lanes(d);
  for (size_t i = 0; i < floats; i += 2 * lanes) {
    auto real0 = hn::Zero(d), imag0 = hn::Zero(d), real1 = hn::Zero(d), imag1 = hn::Zero(d);
    for (const Term* term = terms; term != terms + count; ++term) {
      const auto first = hn::LoadU(d, term->signal + i);
      const auto second = hn::LoadU(d, term->signal + i + lanes);
      real0 = hn::MulAdd(hn::Set(d, term->real), first, real0);
      imag0 = hn::MulAdd(hn::Set(d, term->imag), first, imag0);
      real1 = hn::MulAdd(hn::Set(d, term->real), second, real1);
      imag1 = hn::MulAdd(hn::Set(d, term->imag), second, imag1);
    }
    hn::StoreU(real0, d, by_real + i);
    hn::StoreU(imag0, d, by_imag + i);
    hn::StoreU(real1, d, by_real + i + lanes);
    hn::StoreU(imag1, d, by_imag + i + lanes);
  }
}

void correlate_blocks(const CorrelationShape& shape, const std::complex<float>* reference,
                      const std::complex<float>* signal, std::complex<float>* sums) {
  constexpr size_t kTermsAtOnce = 256;
  const size_t slack = hn::Lanes(hn::ScalableTag<float>());
  std::vector<std::complex<float>> padded(shape.signal_length() + slack);
  std::copy_n(signal, shape.signal_length(), padded.begin());
  std::vector<float> by_real(2 * (shape.lags + slack)), by_imag(by_real.size());
  Term terms[kTermsAtOnce];

  std::fill_n(sums, shape.blocks() * shape.lags, 0.0F);
  for (size_t j = 0; j < shape.blocks(); ++j) {
    const size_t stop = std::min(shape.length, (j + 1) * shape.block);
    for (size_t n = j * shape.block; n < stop;) {
      size_t count = 0;
      for (; n < stop && count < kTermsAtOnce; ++n) {
        terms[count] = {reference[n].real(), reference[n].imag(),
                        reinterpret_cast<const float*>(&padded[n * shape.stride])};
        count += reference[n] != 0.0F ? 1 : 0;
      }
      if (count == 0) {
        continue;
      }
      sum_terms(terms, count, 2 * shape.lags, by_real.data(), by_imag.data());
      for (size_t l = 0; l < shape.lags; ++l) {
        sums[j * shape.lags + l] += std::complex<float>(by_real[2 * l] + by_imag[2 * l + 1],
                                                        by_real[2 * l + 1] - by_imag[2 * l]);
      }
    }
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(correlate_blocks);

void correlate_blocks(const CorrelationShape& shape, const std::complex<float>* reference,
                      const std::complex<float>* signal, std::complex<float>* sums) {
  HWY_DYNAMIC_DISPATCH(correlate_blocks)(shape, reference, signal, sums);
}

}  // namespace turboeq
#endif
