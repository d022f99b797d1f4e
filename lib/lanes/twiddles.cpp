// SPDX-License-Identifier: GPL-3.0-or-later
#include "lanes/twiddles.hpp"

#include <vector>

namespace turboeq {

const std::complex<float>* twiddles(size_t size) {
  constexpr double kPi = 3.141592653589793;
  thread_local std::vector<std::complex<float>> table(1);
  for (size_t half = table.size(); half < size; half *= 2) {
    for (size_t k = 0; k < half; ++k) {
      table.emplace_back(
          std::polar(1.0, -kPi * static_cast<double>(k) / static_cast<double>(half)));
    }
  }
  return table.data();
}

const uint32_t* bit_reversal(size_t size) {
  // That of each size lies from [size] on.
  thread_local std::vector<uint32_t> table(2);
  for (size_t half = table.size() / 2; half < size; half *= 2) {
    for (size_t k = 0; k < 2 * half; ++k) {
      table.push_back(2 * table[half + k % half] + (k < half ? 0 : 1));
    }
  }
  return table.data() + size;
}

}  // namespace turboeq
