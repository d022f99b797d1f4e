// SPDX-License-Identifier: GPL-3.0-or-later
// Layered decoding of a quasi-cyclic code, one frame at a time: a lane to each check of a layer.
#if defined(TURBOEQ_CODING_LDPC_LIFTED_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_CODING_LDPC_LIFTED_INL
#undef TURBOEQ_CODING_LDPC_LIFTED_INL
#else
#define TURBOEQ_CODING_LDPC_LIFTED_INL
#endif

#include "coding/ldpc_frames-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::coding {

template <class Rule>
class LiftedDecoder {
 public:
  using T = typename Rule::T;
  using Lanes = Words<T>;

  LiftedDecoder(const ParityChecks& checks, const LdpcSettings& settings,
                const FrameStore<Rule>& frames)
      : checks_(checks),
        settings_(settings),
        frames_(frames),
        rule_(checks, settings),
        lifting_(checks.lifting),
        padded_(round_up(lifting_, Lanes::kCount)),
        pitch_(2 * padded_ + Lanes::kCount),
        beliefs_(checks.base_columns * pitch_),
        layer_(largest_row_weight(checks) * padded_),
        messages_(checks.columns.size() * padded_),
        plain_beliefs_(checks.bits()),
        plain_messages_(frames.has_first_messages() || frames.wants_last_messages() ? checks.edges()
                                                                                    : 0),
        turns_(checks.base_columns) {
    for (size_t i = 0; i < largest_row_weight(checks); ++i) {
      places_.push_back(i * padded_ / Lanes::kCount);
    }
  }

  void run() {
    for (size_t frame = 0; frame < frames_.count(); ++frame) {
      start(frame);
      size_t done = 0;
      bool converged = false;
      while (done < settings_.iterations && !converged) {
        iterate(done > 0 || frames_.has_first_messages());
        ++done;
        converged = (settings_.early_stop || done == settings_.iterations) && all_checks_hold();
      }
      finish(frame, converged, done);
    }
  }

 private:
  static HWY_INLINE void copy_vectors(const T* from, size_t count, T* to) {
    for (size_t i = 0; i < count; i += Lanes::kCount) {
      Lanes::store(Lanes::load(from + i), to + i);
    }
  }

  // A column is stored twice over, as its last layer left it, so that any rotation is one run.
  HWY_INLINE void put_column(size_t column, size_t shift, const T* from) {
    copy_vectors(from, lifting_, beliefs_.at(column * pitch_));
    copy_vectors(from, lifting_, beliefs_.at(column * pitch_ + lifting_));
    turns_[column] = shift;
  }

  HWY_INLINE void get_column(size_t column, size_t shift, T* to) const {
    const size_t offset = shift + (shift < turns_[column] ? lifting_ : 0) - turns_[column];
    copy_vectors(beliefs_.at(column * pitch_ + offset), lifting_, to);
  }

  HWY_INLINE void get_layer(size_t row) const {
    for (size_t i = 0, entry = checks_.row_starts[row]; i < checks_.degree(row); ++i, ++entry) {
      get_column(checks_.columns[entry], checks_.shifts[entry], layer_.at(i * padded_));
    }
  }

  T* messages(size_t row, size_t check) const {
    return messages_.at(checks_.row_starts[row] * padded_ + check * checks_.degree(row));
  }

  void iterate(bool has_messages) {
    const auto keep = has_messages ? Lanes::all_ones() : hn::Zero(Lanes::kTag);
    for (size_t row = 0; row < checks_.base_rows(); ++row) {
      const size_t degree = checks_.degree(row);
      get_layer(row);
      for (size_t check = 0; check < lifting_; check += Lanes::kCount) {
        rule_.update(layer_.at(check), places_.data(), degree, messages(row, check), keep);
      }
      for (size_t i = 0, entry = checks_.row_starts[row]; i < degree; ++i, ++entry) {
        put_column(checks_.columns[entry], checks_.shifts[entry], layer_.at(i * padded_));
      }
    }
  }

  bool all_checks_hold() const {
    for (size_t row = 0; row < checks_.base_rows(); ++row) {
      get_layer(row);
      for (size_t check = 0; check < lifting_; check += Lanes::kCount) {
        const uint64_t used = (uint64_t{1} << std::min(Lanes::kCount, lifting_ - check)) - 1;
        if ((Lanes::failures(layer_.at(check), places_.data(), checks_.degree(row)) & used) != 0) {
          return false;
        }
      }
    }
    return true;
  }

  // Ascending, so that each copy mends what the one before overran.
  void exchange_messages(bool inwards) {
    for (size_t row = 0; row < checks_.base_rows(); ++row) {
      for (size_t i = 0; i < checks_.degree(row); ++i) {
        for (size_t check = 0; check < lifting_; check += Lanes::kCount) {
          T* plain = plain_messages_.at((checks_.row_starts[row] + i) * lifting_ + check);
          T* own = messages(row, check) + i * Lanes::kCount;
          Lanes::store(Lanes::load(inwards ? plain : own), inwards ? own : plain);
        }
      }
    }
  }

  void start(size_t frame) {
    frames_.read_llrs(frame, plain_beliefs_.at(0));
    if (frames_.has_first_messages()) {
      frames_.read_messages(rule_, frame, plain_messages_.at(0), plain_beliefs_.at(0));
      exchange_messages(true);
    }
    for (size_t column = 0; column < checks_.base_columns; ++column) {
      put_column(column, 0, plain_beliefs_.at(column * lifting_));
    }
  }

  void finish(size_t frame, bool converged, size_t iterations) {
    for (size_t column = 0; column < checks_.base_columns; ++column) {
      get_column(column, 0, plain_beliefs_.at(column * lifting_));
    }
    frames_.write_result(frame, plain_beliefs_.at(0), converged, iterations);
    if (frames_.wants_last_messages()) {
      exchange_messages(false);
      frames_.write_messages(frame, plain_messages_.at(0));
    }
  }

  const ParityChecks& checks_;
  const LdpcSettings& settings_;
  const FrameStore<Rule>& frames_;
  Rule rule_;
  size_t lifting_, padded_, pitch_;
  Buffer<T> beliefs_, layer_, messages_, plain_beliefs_, plain_messages_;
  std::vector<uint32_t> turns_, places_;
};

}  // namespace turboeq::HWY_NAMESPACE::coding
HWY_AFTER_NAMESPACE();
#endif
