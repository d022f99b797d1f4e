// SPDX-License-Identifier: GPL-3.0-or-later
// Fourier sums of any length, by Horner's rule: for the short ones that are no power of two.
#if defined(TURBOEQ_LANES_FOURIER_SUMS) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_LANES_FOURIER_SUMS
#undef TURBOEQ_LANES_FOURIER_SUMS
#else
#define TURBOEQ_LANES_FOURIER_SUMS
#endif

#include <vector>

#include "lanes/complex-inl.hpp"
#include "turboeq/scratch.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Evaluates the sum over n of terms[n] exp(2j pi n k / size).
class FourierSums {
 public:
  /// For the first `wanted` k, which are no more than `size`.
  void evaluate(const std::complex<float>* terms, size_t count, size_t size, size_t wanted) {
    if (size != size_) {
      tabulate(size);
    }
    for (size_t first = 0; first < wanted; first += kTogether * kLanes) {
      Complex<Pack> points[kTogether], sums[kTogether];
      for (size_t i = 0; i < kTogether; ++i) {
        points[i] = load(&circle_[first + i * kLanes]);
        sums[i] = {0.0F, 0.0F};
      }
      for (size_t n = count; n-- > 0;) {
        for (size_t i = 0; i < kTogether; ++i) {
          sums[i] = add_product(broadcast(terms[n]), sums[i], points[i]);
        }
      }
      for (size_t i = 0; i < kTogether; ++i) {
        store(sums[i], &sums_[first + i * kLanes]);
      }
    }
  }

  /// Those of the last evaluation.
  [[nodiscard]] const std::complex<float>* sums() const { return sums_.data(); }
  /// exp(2j pi k / size).
  [[nodiscard]] const std::complex<float>* circle() const { return circle_.data(); }

 private:
  /// Packs that are summed side by side, so that none waits for its own last term.
  static constexpr size_t kTogether = 3;

  void tabulate(size_t size) {
    constexpr double kTwoPi = 6.283185307179586;
    size_ = size;
    circle_.resize(round_up(size, kTogether * kLanes));
    sums_.resize(circle_.size());
    for (size_t k = 0; k < circle_.size(); ++k) {
      circle_[k] = std::polar(1.0, kTwoPi * static_cast<double>(k) / static_cast<double>(size));
    }
  }

  size_t size_ = 0;
  std::vector<std::complex<float>> circle_;
  std::vector<std::complex<float>> sums_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
