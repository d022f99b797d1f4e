// SPDX-License-Identifier: GPL-3.0-or-later
// Runs any filter of the family over the symbols, with self-iterations and in both directions:
// lines 3 to 12 of the paper's Algorithm 1. See docs/theory.md#the-schedule.
//
// A filter gives, step by step:
//   start(messages, order)    begins a sweep, in which messages[order(step)] stands for a symbol
//   estimate(step)            the extrinsic message about that symbol
//   leakage(step, errors)     the variance that past decision errors add, over the estimate's
//   advance(step, message)    goes on, with a new message for the symbol or (null) with the old one
// Its kAnyPrecision says whether that new message may have a negative precision.
#if defined(TURBOEQ_EQUALIZATION_SWEEP) == defined(HWY_TARGET_TOGGLE)
#ifdef TURBOEQ_EQUALIZATION_SWEEP
#undef TURBOEQ_EQUALIZATION_SWEEP
#else
#define TURBOEQ_EQUALIZATION_SWEEP
#endif

#include "equalization/feedback-inl.hpp"
#include "lanes/transpose-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE::lanes {

/// Frames so long that a group of them would need more memory than this are taken one by one.
constexpr size_t kLargestGroupBytes = size_t{256} << 20;

/// Which symbol a sweep visits at each step.
struct Order {
  size_t steps;
  bool reversed;

  HWY_INLINE size_t operator()(size_t step) const { return reversed ? steps - 1 - step : step; }
};

/// Where the symbols of each lane lie in the SymbolArrays.
struct LaneSpans {
  std::array<size_t, kLanes> offset = {};
  std::array<size_t, kLanes> symbols = {};

  size_t steps() const { return symbols[0]; }

  template <typename T, typename Element, typename Lanes>
  void read(const Element* array, size_t per_symbol, Lanes* lanes) const {
    Sources sources;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      sources[lane] = source(array + offset[lane] * per_symbol, symbols[lane] * per_symbol);
    }
    to_lanes<T>(sources, lanes, steps() * per_symbol);
  }

  /// Writes the symbols from `first` on, of which `lanes` holds at most `count`.
  template <typename T, typename Element, typename Lanes>
  void write(const Lanes* lanes, size_t per_symbol, Element* array, size_t first = 0,
             size_t count = SIZE_MAX) const {
    Targets targets;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (first < symbols[lane]) {
        targets[lane] = target(array + (offset[lane] + first) * per_symbol,
                               std::min(count, symbols[lane] - first) * per_symbol);
      }
    }
    from_lanes<T>(lanes, std::min(count, steps() - first) * per_symbol, targets);
  }
};

/// An estimate that rounding or absurd input has spoilt says nothing.
template <typename T>
HWY_INLINE Message<T> if_sound(const Message<T>& estimate) {
  const T size = abs(estimate.shift.re) + abs(estimate.shift.im) + estimate.precision;
  return select(both(estimate.precision > 0.0F, size < 1e18F), estimate, no_message<T>());
}

template <typename T>
class Sweeper {
 public:
  Sweeper(const LaneSpans& spans, const Constellation& constellation, const SweepOptions& options,
          const SymbolArrays& arrays)
      : constellation_(constellation),
        spans_(spans),
        steps_(spans.steps()),
        bits_(constellation.bits),
        energy_(constellation.energy),
        options_(options),
        arrays_(arrays),
        linear_(options.feedback == Feedback::kNone),
        hybrid_(options.feedback == Feedback::kHybridApp),
        demapper_(constellation),
        priors_(arrays.priors ? steps_ * bits_ : 0),
        messages_(steps_),
        first_estimates_(options.bidirectional ? steps_ : 0),
        errors_(hybrid_ ? steps_ : 0),
        widening_(hybrid_ ? steps_ : 0) {
    if (arrays.priors) {
      spans.read<T>(arrays.priors, bits_, priors_.data());
    }
  }

  /// Equalizes, and writes the results to the SymbolArrays.
  template <typename Filter>
  void run(Filter& filter) {
    start_from_priors();
    const size_t directions = options_.bidirectional ? 2 : 1;
    for (size_t left = options_.self_iterations + 1; left-- > 0;) {
      for (size_t direction = 0; direction < directions; ++direction) {
        const bool turning = direction + 1 < directions;
        // A linear equalizer renews its messages only between self-iterations.
        const bool renewing = !linear_ || (left > 0 && !turning);
        // The very last sweep leaves its estimates in the place of the messages.
        Message<T>* estimates = turning ? first_estimates_.data() : messages_.data();
        sweep(filter, {steps_, direction == 1}, renewing, left == 0 ? estimates : nullptr);
      }
    }
    for (size_t k = 0; options_.bidirectional && k < steps_; ++k) {
      messages_[k] = if_sound(combine_directions(first_estimates_[k], messages_[k], energy_));
    }
    write_results();
  }

 private:
  const T* priors(size_t k) const { return arrays_.priors ? &priors_[k * bits_] : nullptr; }

  void start_from_priors() {
    for (size_t k = 0; k < steps_; ++k) {
      messages_[k] = k > 0 && !arrays_.priors
                         ? messages_[0]
                         : to_message(demapper_.posterior(no_message<T>(), priors(k)),
                                      kLeastVariance * energy_);
    }
  }

  template <typename Filter>
  void sweep(Filter& filter, const Order order, bool renewing, Message<T>* estimates) {
    const float sharpness = options_.feedback == Feedback::kHard ? kHardDecision : 1.0F;
    filter.start(messages_.data(), order);
    for (size_t step = 0; step < steps_; ++step) {
      const size_t k = order(step);
      const Message<T> estimate = if_sound(filter.estimate(step));
      Message<T> output = estimate;
      if (hybrid_) {
        // Only the output is widened. Softer feedback would raise the error that widened it.
        const T share = 1.0F / (1.0F + filter.leakage(step, errors_.data()));
        output = if_sound<T>({estimate.shift * share, estimate.precision * share});
        widening_[k] = select(share > 0.0F, share, T(1.0F));
      }
      if (renewing) {
        const Moments<T> posterior = demapper_.posterior(estimate, priors(k), sharpness);
        const Renewal<T> renewal =
            renew<Filter::kAnyPrecision>(posterior, estimate, messages_[k], options_, energy_);
        filter.advance(step, linear_ ? nullptr : &renewal.now);
        messages_[k] = renewal.next;
        if (hybrid_) {
          errors_[step] = posterior.variance;
        }
      } else {
        filter.advance(step, nullptr);
      }
      if (estimates) {
        estimates[k] = output;
      }
    }
  }

  void write_results() const {
    constexpr bool kInLanes = std::is_same_v<T, Pack>;
    for (size_t first = 0; first < steps_; first += kTile) {
      write_moments(first);
      if constexpr (kInLanes) {
        write_llrs(first);
      }
    }
    if (!kInLanes && arrays_.llrs) {
      const size_t at = spans_.offset[0];
      demap(constellation_, arrays_.mean + at, arrays_.variance + at,
            arrays_.priors ? arrays_.priors + at * bits_ : nullptr, steps_,
            arrays_.llrs + at * bits_);
    }
  }

  void write_moments(size_t first) const {
    const size_t count = std::min(kTile, steps_ - first);
    Complex<T> means[kTile];
    T variances[kTile];
    for (size_t i = 0; i < count; ++i) {
      const Moments<T> moments = to_moments(messages_[first + i], kLeastPrecision / energy_);
      means[i] = moments.mean;
      variances[i] = moments.variance;
    }
    spans_.write<T>(means, 1, arrays_.mean, first, count);
    spans_.write<T>(variances, 1, arrays_.variance, first, count);
    if (hybrid_ && arrays_.bare_variance) {
      for (size_t i = 0; i < count; ++i) {
        variances[i] = variances[i] * widening_[first + i];
      }
      spans_.write<T>(variances, 1, arrays_.bare_variance, first, count);
    }
  }

  void write_llrs(size_t first) const {
    if (arrays_.llrs) {
      const size_t count = std::min(kTile, steps_ - first);
      T llrs[kTile * kMaxBitsPerSymbol];
      for (size_t i = 0; i < count; ++i) {
        demapper_.extrinsic_llrs(messages_[first + i], priors(first + i), llrs + i * bits_);
      }
      spans_.write<T>(llrs, bits_, arrays_.llrs, first, count);
    }
  }

  /// Results leave the lanes this many steps at a time.
  static constexpr size_t kTile = 16;

  const Constellation& constellation_;
  const LaneSpans spans_;
  const size_t steps_, bits_;
  const float energy_;
  const SweepOptions options_;
  const SymbolArrays arrays_;
  const bool linear_, hybrid_;
  const Demapper<T> demapper_;
  const Scratch<T> priors_;
  const Scratch<Message<T>> messages_, first_estimates_;
  /// For the hybrid rule: each step's posterior variance, and each symbol's bare variance over its
  /// whole variance.
  const Scratch<T> errors_, widening_;
};

}  // namespace turboeq::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
