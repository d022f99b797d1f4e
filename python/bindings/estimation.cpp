// SPDX-License-Identifier: GPL-3.0-or-later
#include <cmath>
#include <memory>
#include <vector>

#include "bindings.hpp"
#include "turboeq/channel_model.hpp"
#include "turboeq/correlation.hpp"
#include "turboeq/gain_smoother.hpp"
#include "turboeq/noise_level.hpp"
#include "turboeq/scratch.hpp"
#include "turboeq/snapshots.hpp"

namespace turboeq::bindings {
namespace {

using Complexes = Array<std::complex<float>>;
using Floats = Array<float>;
using Shape = std::vector<std::size_t>;

constexpr std::size_t kMaxComponents = 256;
constexpr std::size_t kMaxSmoothedGains = 32;
constexpr std::size_t kMaxSnapshotSpan = 512;
constexpr std::size_t kMaxShifts = 4096;
constexpr std::size_t kMaxSpan = 4096;
constexpr std::size_t kMaxSums = std::size_t{1} << 28U;
constexpr std::size_t kMaxDuration = std::size_t{1} << 24U;

bool has_shape(const py::array& array, const Shape& shape) {
  return Shape(array.shape(), array.shape() + array.ndim()) == shape;
}

/// A matrix in the kernels' working memory, which a later frame can use again without page faults.
Complexes in_scratch(std::size_t rows, std::size_t columns) {
  using Memory = Scratch<std::complex<float>>;
  auto memory = std::make_unique<Memory>(rows * columns);
  const py::capsule owner(memory.get(), [](void* own) { delete static_cast<Memory*>(own); });
  return Complexes(Shape{rows, columns}, memory.release()->data(), owner);
}

ChannelShape channel_shape(const Complexes& responses, std::size_t taps_per_symbol,
                           const py::array& per_symbol) {
  require(responses.ndim() == 2 && responses.size() > 0 && per_symbol.ndim() == 1,
          "responses must be a matrix, and symbols a vector");
  const std::size_t components = responses.shape(0), taps = responses.shape(1);
  const std::size_t span = taps / taps_per_symbol, symbols = per_symbol.size();
  require(components <= kMaxComponents && span <= kMaxSpan, "the channel is too large");
  require(taps % taps_per_symbol == 0, "a response must cover whole symbols");
  require(symbols >= span, "there are fewer symbols than a response covers");
  return {components, span, symbols - span + 1};
}

Complexes bound_channel_residual(const Complexes& responses, const Complexes& gains,
                                 const Complexes& symbols, const Complexes& samples) {
  const ChannelShape shape = channel_shape(responses, 2, symbols);
  require(
      has_shape(gains, {shape.components, shape.length}) && has_shape(samples, {2 * shape.length}),
      "gains and samples do not fit the symbols");
  Complexes residual(Shape{2 * shape.length});
  auto* const output = residual.mutable_data();
  {
    const py::gil_scoped_release released;
    channel_residual(shape, responses.data(), gains.data(), symbols.data(), samples.data(), output);
  }
  return residual;
}

py::tuple bound_gather_evidence(const Complexes& responses, const Complexes& symbols,
                                const Complexes& samples, const Floats& weights,
                                std::size_t block) {
  const ChannelShape shape = channel_shape(responses, 2, symbols);
  require(has_shape(samples, {2 * shape.length}) && has_shape(weights, {shape.length}),
          "samples and weights do not fit the symbols");
  require(block >= 1 && kMaxEvidenceBlock % block == 0, "the block must divide 128");
  const std::size_t blocks = (shape.length + block - 1) / block;
  Complexes information(Shape{blocks, shape.components, shape.components});
  Complexes scores(Shape{blocks, shape.components});
  Floats times(Shape{blocks});
  auto *const information_output = information.mutable_data(), *const score_output =
                                                                   scores.mutable_data();
  auto* const time_output = times.mutable_data();
  {
    const py::gil_scoped_release released;
    gather_evidence(shape, responses.data(), symbols.data(), samples.data(), weights.data(), block,
                    information_output, score_output, time_output);
  }
  return py::make_tuple(information, scores, times);
}

Complexes bound_in_band(const Complexes& samples) {
  Shape shape(samples.shape(), samples.shape() + samples.ndim());
  require(!shape.empty() && shape.back() % 2 == 0, "the samples must be rows of pairs");
  const std::size_t pairs = shape.back() /= 2;
  Complexes filtered(shape);
  for (std::size_t first = 0; first < static_cast<std::size_t>(filtered.size()); first += pairs) {
    in_band(samples.data() + 2 * first, pairs, filtered.mutable_data() + first);
  }
  return filtered;
}

py::tuple bound_measure_noise(const Complexes& residual, const Floats& uncertain,
                              const Floats& valid, float guess, float floor) {
  const std::size_t length = uncertain.size();
  require(length > 0 && has_shape(uncertain, {length}) && has_shape(residual, {2 * length}) &&
              has_shape(valid, {length}),
          "the residual, its uncertainty and its validity do not fit each other");
  Floats local(Shape{length}), weights(Shape{length});
  auto *const local_output = local.mutable_data(), *const weight_output = weights.mutable_data();
  float level = 0;
  {
    const py::gil_scoped_release released;
    level = measure_noise({length, residual.data(), uncertain.data(), valid.data()}, guess, floor,
                          local_output, weight_output);
  }
  return py::make_tuple(level, local, weights);
}

Floats bound_interference_power(const Complexes& responses, const Complexes& gains,
                                const Floats& variances) {
  const ChannelShape shape = channel_shape(responses, 1, variances);
  require(has_shape(gains, {shape.components, shape.length}), "the gains do not fit the symbols");
  Floats power(Shape{shape.length});
  auto* const output = power.mutable_data();
  {
    const py::gil_scoped_release released;
    interference_power(shape, responses.data(), gains.data(), variances.data(), output);
  }
  return power;
}

py::tuple bound_normal_equations(const Complexes& responses, const Complexes& gains,
                                 const Complexes& samples, const Floats& weights,
                                 const Complexes& rotations) {
  const ChannelShape shape = channel_shape(responses, 2, rotations);
  require(has_shape(gains, {shape.components, shape.length}) &&
              has_shape(samples, {2 * shape.length}) && has_shape(weights, {shape.length}),
          "gains, samples and weights do not fit the symbols");
  Complexes gram = in_scratch(shape.symbols(), shape.span), matched(Shape{shape.symbols()});
  auto *const gram_output = gram.mutable_data(), *const matched_output = matched.mutable_data();
  {
    const py::gil_scoped_release released;
    normal_equations(shape, responses.data(), gains.data(), samples.data(), weights.data(),
                     rotations.data(), gram_output, matched_output);
  }
  return py::make_tuple(gram, matched);
}

Complexes bound_correlate_blocks(const Complexes& reference, const Complexes& signal,
                                 std::size_t block, std::size_t stride, std::size_t lags) {
  require(reference.ndim() == 1 && signal.ndim() == 1 && reference.size() > 0,
          "reference and signal must be vectors");
  require(block >= 1 && block <= kMaxDuration && stride >= 1 && stride <= kMaxSpan && lags >= 1 &&
              lags <= kMaxDuration,
          "block, stride or lags is out of range");
  const CorrelationShape shape{static_cast<std::size_t>(reference.size()), block, stride, lags};
  require(shape.signal_length() <= static_cast<std::size_t>(signal.size()),
          "the signal is too short");
  require(shape.blocks() * lags <= kMaxSums, "there are too many blocks and lags");
  Complexes sums(Shape{shape.blocks(), lags});
  auto* const output = sums.mutable_data();
  {
    const py::gil_scoped_release released;
    correlate_blocks(shape, reference.data(), signal.data(), output);
  }
  return sums;
}

std::size_t pairs_that_see(const Complexes& symbols, const Complexes& samples,
                           const Floats& weights) {
  const std::size_t length = weights.size();
  require(weights.ndim() == 1 && symbols.ndim() == 1 && length > 0 &&
              symbols.size() >= weights.size() && has_shape(samples, {2 * length}),
          "samples and weights do not fit the symbols");
  return length;
}

Floats bound_tap_evidence(const Complexes& symbols, const Complexes& samples, const Floats& weights,
                          std::size_t stretch) {
  const std::size_t length = pairs_that_see(symbols, samples, weights);
  require(stretch >= 1 && stretch <= kMaxDuration, "the stretch is out of range");
  const WeightedPairs pairs{symbols.data(), samples.data(), weights.data(), length,
                            symbols.size() - length + 1};
  Floats sums(Shape{3, pairs.window});
  auto* const output = sums.mutable_data();
  {
    const py::gil_scoped_release released;
    tap_evidence(pairs, stretch, output);
  }
  return sums;
}

py::tuple bound_least_squares_snapshots(const Complexes& symbols, const Complexes& samples,
                                        const Floats& weights, std::size_t stretch, float ridge,
                                        float steadying) {
  const std::size_t length = pairs_that_see(symbols, samples, weights);
  const std::size_t span = symbols.size() - length + 1;
  require(stretch >= 1 && stretch <= kMaxDuration && span <= kMaxSnapshotSpan,
          "the stretch or the span is out of range");
  const SnapshotProblem problem{length,         span,           stretch, symbols.data(),
                                samples.data(), weights.data(), ridge,   steadying};
  Complexes taps(Shape{problem.stretches(), 2 * span}), usual(Shape{span, span});
  Floats shares(Shape{problem.stretches()});
  auto *const tap_output = taps.mutable_data(), *const usual_output = usual.mutable_data();
  auto* const share_output = shares.mutable_data();
  {
    const py::gil_scoped_release released;
    least_squares_snapshots(problem, tap_output, share_output, usual_output);
  }
  return py::make_tuple(taps, shares, usual);
}

GainEvidence gain_evidence(const Complexes& information, const Complexes& scores,
                           const Floats& times, std::size_t duration) {
  require(scores.ndim() == 2 && scores.size() > 0, "scores must be a matrix");
  const std::size_t blocks = scores.shape(0), components = scores.shape(1);
  require(components <= kMaxSmoothedGains && duration <= kMaxDuration, "the channel is too large");
  require(has_shape(information, {blocks, components, components}) && has_shape(times, {blocks}),
          "information and times do not fit the scores");
  return {blocks, components, duration, information.data(), scores.data(), times.data()};
}

void check_doppler(double shift, double spread) {
  require(std::abs(shift) <= 0.5, "a shift must be within half a cycle a symbol");
  require(spread > 0 && spread <= 0.1, "the spread must be above 0 and at most 0.1");
}

py::tuple bound_separate_evidence(const Complexes& information, const Complexes& scores,
                                  const Floats& times, std::size_t duration) {
  const GainEvidence evidence = gain_evidence(information, scores, times, duration);
  Complexes own_information(Shape{evidence.components, evidence.blocks, 1, 1});
  Complexes own_scores(Shape{evidence.components, evidence.blocks, 1});
  auto* const information_output = own_information.mutable_data();
  auto* const score_output = own_scores.mutable_data();
  {
    const py::gil_scoped_release released;
    separate_evidence(evidence, information_output, score_output);
  }
  return py::make_tuple(own_information, own_scores);
}

py::tuple bound_merge_evidence(const Complexes& information, const Complexes& scores,
                               const Floats& times, std::size_t duration, std::size_t count) {
  const GainEvidence evidence = gain_evidence(information, scores, times, duration);
  require(count >= 1 && count <= kMaxDuration, "the count is out of range");
  const std::size_t blocks = divide_up(evidence.blocks, count), size = evidence.components;
  Complexes merged_information(Shape{blocks, size, size}), merged_scores(Shape{blocks, size});
  Floats merged_times(Shape{blocks});
  merge_evidence(evidence, count, merged_information.mutable_data(), merged_scores.mutable_data(),
                 merged_times.mutable_data());
  return py::make_tuple(merged_information, merged_scores, merged_times);
}

std::vector<double> bound_doppler_likelihoods(const Complexes& information, const Complexes& scores,
                                              const Floats& times, std::size_t duration,
                                              double spread, double first_shift, double step,
                                              std::size_t count) {
  const GainEvidence evidence = gain_evidence(information, scores, times, duration);
  require(evidence.components == 1, "the evidence must be of one gain");
  require(count <= kMaxShifts, "there are too many shifts");
  check_doppler(first_shift, spread);
  check_doppler(step, spread);
  std::vector<double> likelihoods(count);
  const py::gil_scoped_release released;
  doppler_likelihoods(evidence, spread, {first_shift, step, count}, likelihoods.data());
  return likelihoods;
}

py::tuple bound_smooth_gains(const Complexes& information, const Complexes& scores,
                             const Floats& times, std::size_t duration, const Array<double>& shifts,
                             const Array<double>& spreads) {
  const GainEvidence evidence = gain_evidence(information, scores, times, duration);
  require(has_shape(shifts, {evidence.components}) && has_shape(spreads, {evidence.components}),
          "each gain needs one shift and one spread");
  for (std::size_t r = 0; r < evidence.components; ++r) {
    check_doppler(shifts.data()[r], spreads.data()[r]);
  }
  const Shape per_block{evidence.blocks, evidence.components};
  Complexes gains(Shape{evidence.components, duration}), left_out_shifts(per_block);
  Floats variances(per_block), left_out_variances(per_block);
  const GainPosterior posterior{gains.mutable_data(), left_out_shifts.mutable_data(),
                                variances.mutable_data(), left_out_variances.mutable_data()};
  {
    const py::gil_scoped_release released;
    smooth_gains(evidence, shifts.data(), spreads.data(), posterior);
  }
  return py::make_tuple(gains, left_out_shifts, variances, left_out_variances);
}

const Registration registration([](py::module_& module) {
  module.def("channel_residual", &bound_channel_residual);
  module.def("gather_evidence", &bound_gather_evidence);
  module.def("in_band", &bound_in_band);
  module.def("measure_noise", &bound_measure_noise);
  module.def("interference_power", &bound_interference_power);
  module.def("normal_equations", &bound_normal_equations);
  module.def("correlate_blocks", &bound_correlate_blocks);
  module.def("tap_evidence", &bound_tap_evidence);
  module.def("least_squares_snapshots", &bound_least_squares_snapshots);
  module.def("separate_evidence", &bound_separate_evidence);
  module.def("merge_evidence", &bound_merge_evidence);
  module.def("doppler_likelihoods", &bound_doppler_likelihoods);
  module.def("smooth_gains", &bound_smooth_gains);
});

}  // namespace
}  // namespace turboeq::bindings
