// SPDX-License-Identifier: GPL-3.0-or-later
// Working memory and floating-point mode for the duration of one kernel call.
#pragma once

#include <algorithm>
#include <cstddef>

namespace turboeq {

constexpr size_t divide_up(size_t value, size_t unit) { return (value + unit - 1) / unit; }
constexpr size_t round_up(size_t value, size_t unit) { return divide_up(value, unit) * unit; }

/// Aligned, uninitialized bytes. Each thread keeps some for its next call, because the page faults
/// of fresh memory cost more than the equalizer that runs in it.
class ScratchBytes {
 public:
  explicit ScratchBytes(size_t bytes);
  ~ScratchBytes();
  ScratchBytes(const ScratchBytes&) = delete;
  ScratchBytes& operator=(const ScratchBytes&) = delete;

  void* data() const { return data_; }

 private:
  void* data_ = nullptr;
  size_t capacity_ = 0;
};

/// An uninitialized array of numbers or vectors.
template <typename T>
class Scratch {
 public:
  explicit Scratch(size_t count) : bytes_(count * sizeof(T)) {}

  T* data() const { return static_cast<T*>(bytes_.data()); }
  T& operator[](size_t index) const { return data()[index]; }

 private:
  ScratchBytes bytes_;
};

/// An array of zeros, with room for a vector to run over its end.
template <typename T>
class Buffer {
 public:
  explicit Buffer(size_t count) : memory_(count + kSpare) {
    std::fill_n(memory_.data(), count + kSpare, T{});
  }

  T* at(size_t index) const { return memory_.data() + index; }

 private:
  static constexpr size_t kSpare = 64;
  Scratch<T> memory_;
};

/// Treats subnormal numbers as zero while it lives. Confident symbols produce them all the time,
/// and x86 processors take a hundred cycles over each.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  [[maybe_unused]] unsigned saved_mode_ = 0;
};

}  // namespace turboeq
