// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace turboeq {

/// The upper median, or 0 of no values. NaN counts as 0, since it has no place in an order.
float median(const float* values, size_t count);

}  // namespace turboeq
