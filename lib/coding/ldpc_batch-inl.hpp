// SPDX-License-Identifier: GPL-3.0-or-later
// Decoding of any LDPC code with a lane to each frame. A frame that is done hands its lane to the
// next, so a slow frame holds up no other, and no result depends on the rest of the batch.
#if defined(TURBOEQ_CODING_LDPC_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_LDPC_BATCH_INL
#undef TURBOEQ_CODING_LDPC_BATCH_INL
#else
#define TURBOEQ_CODING_LDPC_BATCH_INL
#endif

#include <array>
#include <numeric>

#include "coding/ldpc_frames-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

template <class Rule>
class BatchDecoder {
 public:
  using T = typename Rule::T;
  using Lanes = Words<T>;
  static constexpr size_t kWidth = Lanes::kCount;

  BatchDecoder(const ParityChecks& checks, const LdpcSettings& settings,
               const FrameStore<Rule>& frames)
      : checks_(checks),
        settings_(settings),
        frames_(frames),
        rule_(checks, settings),
        bits_(round_up(checks.bits(), kWidth)),
        // An odd number of vectors, or the rows would compete for the same cache sets.
        pitch_((bits_ / kWidth | 1) * kWidth),
        beliefs_(bits_ * kWidth),
        messages_(checks.edges() * kWidth),
        rows_(pitch_ * kWidth),
        plain_messages_(checks.edges()),
        earlier_(settings.flooding ? bits_ * kWidth : 0),
        check_(largest_row_weight(checks) * kWidth),
        in_order_(largest_row_weight(checks)) {
    std::iota(in_order_.begin(), in_order_.end(), 0);
  }

  void run() {
    for (uint32_t fresh = admit(); active_ != 0; fresh = admit()) {
      const auto keep = frames_.has_first_messages() ? Lanes::all_ones() : all_but(fresh);
      settings_.flooding ? iterate_flooding(keep) : iterate_layered(keep);
      uint32_t spent = 0;
      for (size_t lane = 0; lane < kWidth; ++lane) {
        spent |= static_cast<uint32_t>(++iterations_[lane] == settings_.iterations) << lane;
      }
      const uint32_t converged = satisfied(settings_.early_stop ? active_ : active_ & spent);
      release((spent | converged) & active_, converged);
    }
  }

 private:
  using Vector = typename Lanes::Vector;

  static bool has(uint32_t lanes, size_t lane) { return (lanes >> lane & 1) != 0; }
  static bool worth_transposing(uint32_t lanes) { return hwy::PopCount(lanes) > 2; }
  static Vector all_but(uint32_t lanes) {
    T flags[kWidth];
    for (size_t lane = 0; lane < kWidth; ++lane) {
      flags[lane] = static_cast<T>(has(lanes, lane));
    }
    return hn::VecFromMask(Lanes::kTag, hn::Eq(Lanes::load(flags), hn::Zero(Lanes::kTag)));
  }
  static void copy_spaced(const T* from, size_t from_step, size_t count, T* to, size_t to_step) {
    for (size_t i = 0; i < count; ++i) {
      to[i * to_step] = from[i * from_step];
    }
  }

  const uint32_t* places(size_t row) const {
    return checks_.columns.data() + checks_.row_starts[row];
  }
  T* messages(size_t row) const { return messages_.at(checks_.row_starts[row] * kWidth); }

  void iterate_layered(Vector keep) {
    for (size_t row = 0; row < checks_.base_rows(); ++row) {
      rule_.update(beliefs_.at(0), places(row), checks_.degree(row), messages(row), keep);
    }
  }

  // Every check reads the beliefs of the iteration before, and adds its change to the new ones.
  void iterate_flooding(Vector keep) {
    std::copy_n(beliefs_.at(0), bits_ * kWidth, earlier_.at(0));
    for (size_t row = 0; row < checks_.base_rows(); ++row) {
      const size_t degree = checks_.degree(row);
      for (size_t i = 0; i < degree; ++i) {
        Lanes::store(Lanes::load(earlier_.at(places(row)[i] * kWidth)), check_.at(i * kWidth));
      }
      rule_.update(check_.at(0), in_order_.data(), degree, messages(row), keep);
      for (size_t i = 0; i < degree; ++i) {
        const size_t place = places(row)[i] * kWidth;
        const auto change =
            hn::Sub(Lanes::load(check_.at(i * kWidth)), Lanes::load(earlier_.at(place)));
        Lanes::store(hn::Add(Lanes::load(beliefs_.at(place)), change), beliefs_.at(place));
      }
    }
  }

  uint32_t satisfied(uint32_t lanes) const {
    for (size_t row = 0; row < checks_.base_rows() && lanes != 0; ++row) {
      lanes &= ~Lanes::failures(beliefs_.at(0), places(row), checks_.degree(row));
    }
    return lanes;
  }

  // Gives the idle lanes new frames, and returns those lanes.
  uint32_t admit() {
    uint32_t fresh = 0;
    for (size_t lane = 0; lane < kWidth && next_frame_ < frames_.count(); ++lane) {
      if (!has(active_, lane)) {
        start(lane);
        fresh |= 1U << lane;
      }
    }
    active_ |= fresh;
    if (worth_transposing(fresh)) {
      transpose_in(all_but(fresh));
      return fresh;
    }
    for (size_t lane = 0; lane < kWidth; ++lane) {
      if (has(fresh, lane)) {
        copy_spaced(rows_.at(lane * pitch_), 1, bits_, beliefs_.at(lane), kWidth);
      }
    }
    return fresh;
  }

  void start(size_t lane) {
    frame_[lane] = next_frame_++;
    iterations_[lane] = 0;
    frames_.read_llrs(frame_[lane], rows_.at(lane * pitch_));
    if (frames_.has_first_messages()) {
      frames_.read_messages(rule_, frame_[lane], plain_messages_.at(0), rows_.at(lane * pitch_));
      copy_spaced(plain_messages_.at(0), 1, checks_.edges(), messages_.at(lane), kWidth);
    }
  }

  void transpose_in(Vector keep) {
    HWY_ALIGN T square[kWidth * kWidth];
    for (size_t bit = 0; bit < bits_; bit += kWidth) {
      transpose(rows_.at(bit), pitch_, square, kWidth);
      for (size_t i = 0; i < kWidth; ++i) {
        T* belief = beliefs_.at((bit + i) * kWidth);
        const auto fresh = hn::AndNot(keep, Lanes::load(square + i * kWidth));
        Lanes::store(hn::Or(hn::And(keep, Lanes::load(belief)), fresh), belief);
      }
    }
  }

  void release(uint32_t done, uint32_t converged) {
    for (size_t bit = 0; bit < bits_ && worth_transposing(done); bit += kWidth) {
      transpose(beliefs_.at(bit * kWidth), kWidth, rows_.at(bit), pitch_);
    }
    for (size_t lane = 0; lane < kWidth; ++lane) {
      if (!has(done, lane)) {
        continue;
      }
      T* row = rows_.at(lane * pitch_);
      if (!worth_transposing(done)) {
        copy_spaced(beliefs_.at(lane), kWidth, bits_, row, 1);
      }
      frames_.write_result(frame_[lane], row, has(converged, lane), iterations_[lane]);
      if (frames_.wants_last_messages()) {
        copy_spaced(messages_.at(lane), kWidth, checks_.edges(), plain_messages_.at(0), 1);
        frames_.write_messages(frame_[lane], plain_messages_.at(0));
      }
    }
    active_ &= ~done;
  }

  const ParityChecks& checks_;
  const LdpcSettings& settings_;
  const FrameStore<Rule>& frames_;
  Rule rule_;
  size_t bits_, pitch_;
  Buffer<T> beliefs_, messages_, rows_, plain_messages_, earlier_, check_;
  std::vector<uint32_t> in_order_;
  std::array<size_t, kWidth> frame_{}, iterations_{};
  uint32_t active_ = 0;
  size_t next_frame_ = 0;
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
