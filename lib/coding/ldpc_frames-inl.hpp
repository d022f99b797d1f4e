// SPDX-License-Identifier: GPL-3.0-or-later
// The LDPC decoder's way in and out: between the caller's arrays and a rule's number format.
#if defined(TURBOEQ_CODING_LDPC_FRAMES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_LDPC_FRAMES_INL
#undef TURBOEQ_CODING_LDPC_FRAMES_INL
#else
#define TURBOEQ_CODING_LDPC_FRAMES_INL
#endif

#include "coding/ldpc_rules-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

/// Beliefs and messages are consecutive here, and may be overrun by up to a vector.
template <class Rule>
class FrameStore {
 public:
  using T = typename Rule::T;

  FrameStore(const ParityChecks& checks, const std::vector<uint32_t>& info_columns,
             const LdpcFrames& frames)
      : checks_(checks), info_columns_(info_columns), frames_(frames), posterior_(checks.bits()) {}

  size_t count() const { return frames_.count; }
  bool has_first_messages() const { return frames_.first_messages != nullptr; }
  bool wants_last_messages() const { return frames_.last_messages != nullptr; }

  void read_llrs(size_t frame, T* beliefs) const {
    const size_t bits = checks_.bits();
    const float* llrs = frames_.llrs + frame * bits;
    for (size_t i = 0; i < bits; i += kLanes) {
      Rule::put(Rule::quantize(load_up_to(llrs + i, bits - i)), beliefs + i);
    }
  }

  /// Reads the messages to start from, and adds them to the beliefs.
  void read_messages(const Rule& rule, size_t frame, T* messages, T* beliefs) const {
    const size_t edges = checks_.edges();
    const size_t lifting = checks_.lifting;
    const float* given = frames_.first_messages + frame * edges;
    for (size_t i = 0; i < edges; i += kLanes) {
      Rule::put(rule.quantize_message(load_up_to(given + i, edges - i)), messages + i);
    }
    for (size_t entry = 0; entry < checks_.columns.size(); ++entry, messages += lifting) {
      T* column = beliefs + checks_.columns[entry] * lifting;
      const size_t shift = checks_.shifts[entry];
      add(messages, lifting - shift, column + shift);
      add(messages + lifting - shift, shift, column);
    }
  }

  void write_messages(size_t frame, const T* messages) const {
    const size_t edges = checks_.edges();
    for (size_t i = 0; i < edges; i += kLanes) {
      store_up_to(Rule::get(messages + i), frames_.last_messages + frame * edges + i, edges - i);
    }
  }

  void write_result(size_t frame, const T* beliefs, bool converged, size_t iterations) const {
    const size_t bits = checks_.bits();
    const float* llrs = frames_.llrs + frame * bits;
    float* extrinsic = frames_.extrinsic + frame * bits;
    float* posterior = posterior_.at(0);
    for (size_t i = 0; i < bits; i += kLanes) {
      const Pack belief = Rule::get(beliefs + i);
      const Pack input = Rule::quantize(load_up_to(llrs + i, bits - i));
      store(belief, posterior + i);
      store_up_to(belief - input, extrinsic + i, bits - i);
    }
    float* info_llrs = frames_.info_llrs + frame * info_columns_.size();
    for (const uint32_t column : info_columns_) {
      *info_llrs++ = posterior[column];
    }
    frames_.converged[frame] = converged;
    frames_.iterations[frame] = static_cast<int32_t>(iterations);
  }

 private:
  static void add(const T* from, size_t count, T* to) {
    for (size_t i = 0; i < count; ++i) {
      to[i] = static_cast<T>(to[i] + from[i]);
    }
  }

  const ParityChecks& checks_;
  const std::vector<uint32_t>& info_columns_;
  const LdpcFrames& frames_;
  Buffer<float> posterior_;
};

/// The lanes of a rule's number format.
template <typename T>
struct Words {
  using Tag = hn::ScalableTag<T>;
  using Vector = hn::Vec<Tag>;
  static constexpr Tag kTag{};
  static constexpr size_t kCount = hn::MaxLanes(kTag);

  static HWY_INLINE Vector load(const T* from) { return hn::LoadU(kTag, from); }
  static HWY_INLINE void store(Vector value, T* to) { hn::StoreU(value, kTag, to); }
  static HWY_INLINE Vector all_ones() { return hn::Not(hn::Zero(kTag)); }

  /// A bit for each lane in which the beliefs at these places break their check. A belief of zero
  /// breaks it, or silence would pass for a code word.
  static HWY_INLINE uint32_t failures(const T* beliefs, const uint32_t* places, size_t degree) {
    const hn::RebindToSigned<Tag> integers;
    Vector signs = hn::Zero(kTag);
    Vector weakest = hn::Set(kTag, 1);
    for (size_t i = 0; i < degree; ++i) {
      const Vector belief = load(beliefs + places[i] * kCount);
      signs = hn::Xor(signs, belief);
      weakest = hn::Min(weakest, hn::Abs(belief));
    }
    return lane_bits(integers, hn::Lt(hn::BitCast(integers, signs), hn::Zero(integers))) |
           lane_bits(kTag, hn::Eq(weakest, hn::Zero(kTag)));
  }
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
