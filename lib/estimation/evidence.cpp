// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the evidence of the gains apart, and joins its blocks.
#include <algorithm>
#include <functional>
#include <vector>

#include "estimation/small_systems.hpp"
#include "turboeq/gain_smoother.hpp"

namespace turboeq {
namespace {

using Complex = std::complex<double>;

template <typename Count>
void separate_gains(Count size, const GainEvidence& evidence, std::complex<float>* information,
                    std::complex<float>* scores) {
  const size_t columns = 2 * size + 1;
  std::vector<Complex> system(size * columns);
  for (size_t j = 0; j < evidence.blocks; ++j) {
    const std::complex<float>* joint = evidence.information + j * size * size;
    if (joint[0] == 0.0F) {
      for (size_t r = 0; r < size; ++r) {
        information[r * evidence.blocks + j] = scores[r * evidence.blocks + j] = 0;
      }
      continue;
    }
    // The block's own posterior, from which one gain's prior is then taken out again.
    for (size_t r = 0; r < size; ++r) {
      for (size_t s = 0; s < size; ++s) {
        const double identity = r == s ? 1 : 0;
        system[r * columns + s] = Complex(joint[r * size + s]) + identity;
        system[r * columns + size + s] = identity;
      }
      system[r * columns + 2 * size] = evidence.scores[j * size + r];
    }
    gauss_jordan(system.data(), size, columns);
    for (size_t r = 0; r < size; ++r) {
      const double precision = 1 / std::clamp(system[r * columns + size + r].real(), 1e-12, 1.0);
      information[r * evidence.blocks + j] = static_cast<float>(precision - 1);
      scores[r * evidence.blocks + j] =
          std::complex<float>(precision * system[r * columns + 2 * size]);
    }
  }
}

}  // namespace

void separate_evidence(const GainEvidence& evidence, std::complex<float>* information,
                       std::complex<float>* scores) {
  with_size(evidence.components,
            [&](auto size) { separate_gains(size, evidence, information, scores); });
}

void merge_evidence(const GainEvidence& evidence, size_t count, std::complex<float>* information,
                    std::complex<float>* scores, float* times) {
  const size_t size = evidence.components, entries = size * size;
  for (size_t first = 0; first < evidence.blocks; first += count) {
    std::fill_n(information, entries, 0.0F);
    std::fill_n(scores, size, 0.0F);
    double moment = 0, total = 0;
    for (size_t j = first; j < std::min(first + count, evidence.blocks); ++j) {
      const std::complex<float>* own = evidence.information + j * entries;
      std::transform(own, own + entries, information, information, std::plus<>());
      std::transform(scores, scores + size, evidence.scores + j * size, scores, std::plus<>());
      const double weight = own->real() + 1e-9;
      moment += weight * evidence.times[j];
      total += weight;
    }
    *times++ = static_cast<float>(moment / total);
    information += entries;
    scores += size;
  }
}

}  // namespace turboeq
