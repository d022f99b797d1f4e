// SPDX-License-Identifier: GPL-3.0-or-later
// The tables of the FFT. Each thread keeps its own, which last until it asks for a larger size.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace turboeq {

/// exp(-j pi k / half) at [half + k], for each half of a transform up to `size`.
const std::complex<float>* twiddles(size_t size);

/// Where a forward transform of this size leaves each bin.
const uint32_t* bit_reversal(size_t size);

}  // namespace turboeq
