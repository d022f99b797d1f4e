// SPDX-License-Identifier: GPL-3.0-or-later
// Working memory and floating-point mode of the decoders.
#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstddef>
#include <new>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace turboeq {

constexpr size_t divide_up(size_t value, size_t unit) { return (value + unit - 1) / unit; }
constexpr size_t round_up(size_t value, size_t unit) { return divide_up(value, unit) * unit; }

/// Zeroed, aligned memory, with room for a vector to run over its end.
template <typename T>
class Buffer {
 public:
  explicit Buffer(size_t size) : memory_(hwy::AllocateAligned<T>(size + kSpare)) {
    if (!memory_) {
      throw std::bad_alloc();
    }
    std::fill_n(memory_.get(), size + kSpare, T{});
  }
  T* at(size_t index) const { return memory_.get() + index; }

 private:
  static constexpr size_t kSpare = 64;
  hwy::AlignedFreeUniquePtr<T[]> memory_;
};

/// While it lives, results too small for a normal float are zero: x86 is very slow on them.
class UnderflowToZero {
#ifdef __SSE__
 public:
  UnderflowToZero() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  ~UnderflowToZero() { _mm_setcsr(saved_); }
  UnderflowToZero(const UnderflowToZero&) = delete;
  UnderflowToZero& operator=(const UnderflowToZero&) = delete;

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace turboeq
