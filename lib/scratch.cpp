// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/scratch.hpp"

#include <array>
#include <cstdlib>
#include <new>
#include <utility>

#include "turboeq/memory.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

#ifdef __GLIBC__
#include <malloc.h>
#endif

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace turboeq {
namespace {

constexpr size_t kAlignment = 64;
constexpr size_t kHugePage = size_t{2} << 20;
#ifdef __SANITIZE_ADDRESS__
constexpr size_t kKeptBytes = 0;  // A reused block would hide overruns.
#else
constexpr size_t kKeptBytes = size_t{64} << 20;
#endif

struct Block {
  void* data = nullptr;
  size_t capacity = 0;
};

/// Large blocks ask for huge pages, which spare most of the page faults and address translations.
Block allocate(size_t bytes) {
  const bool large = bytes >= kHugePage;
  void* data = nullptr;
  if (posix_memalign(&data, large ? kHugePage : kAlignment, std::max<size_t>(bytes, 1)) != 0) {
    throw std::bad_alloc();
  }
#ifdef MADV_HUGEPAGE
  if (large) {
    madvise(data, bytes, MADV_HUGEPAGE);
  }
#endif
  return {data, bytes};
}

class Pool {
 public:
  ~Pool() { clear(); }

  void clear() {
    for (Block& block : blocks_) {
      discard(block);
    }
  }

  Block take(size_t bytes) {
    Block* best = nullptr;
    for (Block& block : blocks_) {
      const bool fits = block.data && block.capacity >= bytes && block.capacity / 2 <= bytes;
      if (fits && (!best || block.capacity < best->capacity)) {
        best = &block;
      }
    }
    if (!best) {
      return allocate(bytes);
    }
    kept_ -= best->capacity;
    return std::exchange(*best, {});
  }

  /// Keeps the block, and makes room for it by discarding the oldest.
  void give(Block block) {
    if (block.capacity >= kKeptBytes) {
      std::free(block.data);
      return;
    }
    next_ = (next_ + 1) % blocks_.size();
    discard(blocks_[next_]);
    for (size_t age = 1; kept_ + block.capacity > kKeptBytes; ++age) {
      discard(blocks_[(next_ + age) % blocks_.size()]);
    }
    blocks_[next_] = block;
    kept_ += block.capacity;
  }

 private:
  void discard(Block& block) {
    std::free(block.data);
    kept_ -= block.capacity;
    block = {};
  }

  std::array<Block, 64> blocks_;
  size_t next_ = 0;
  size_t kept_ = 0;
};

thread_local Pool pool;

}  // namespace

ScratchBytes::ScratchBytes(size_t bytes) {
  const Block block = pool.take(bytes);
  data_ = block.data;
  capacity_ = block.capacity;
}

void release_memory() {
  pool.clear();
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

ScratchBytes::~ScratchBytes() { pool.give({data_, capacity_}); }

#ifdef __SSE2__
FlushSubnormals::FlushSubnormals() : saved_mode_(_mm_getcsr()) {
  constexpr unsigned kFlushResultsAndOperands = 0x8040;
  _mm_setcsr(saved_mode_ | kFlushResultsAndOperands);
}
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_mode_); }
#else
FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;
#endif

}  // namespace turboeq
