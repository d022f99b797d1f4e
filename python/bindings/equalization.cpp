// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/equalization.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using OptionalFloats = std::optional<Array<float>>;
using OptionalSamples = std::optional<Array<Sample>>;

constexpr size_t kLongestWindowSide = 512;

/// The step from one index of an axis to the next; 0 where a single entry serves for `wanted`.
size_t stride(const py::array& array, py::ssize_t axis, size_t wanted) {
  require(extent(array, axis) == 1 || extent(array, axis) == wanted, "the shapes do not agree");
  size_t step = extent(array, axis) == 1 ? 0 : 1;
  for (py::ssize_t later = axis + 1; later < array.ndim(); ++later) {
    step *= extent(array, later);
  }
  return step;
}

GramFrames gram_frames(const Array<Sample>& gram, const Array<Sample>& matched) {
  require(gram.ndim() == 3 && matched.ndim() == 2 && extent(gram, 2) > 0,
          "gram is frames x symbols x band, and matched is frames x symbols");
  const size_t frames = extent(matched, 0), symbols = extent(matched, 1);
  return {frames,
          symbols,
          extent(gram, 2),
          gram.data(),
          stride(gram, 0, frames),
          stride(gram, 1, symbols),
          matched.data()};
}

SampleFrames sample_frames(const Array<Sample>& samples, const Array<Sample>& taps,
                           const Array<float>& noise_variance) {
  require(taps.ndim() == 3 && samples.ndim() == 2 && extent(taps, 2) > 0,
          "taps is frames x samples x band, and y is frames x samples");
  const size_t frames = extent(samples, 0), count = extent(samples, 1), band = extent(taps, 2);
  require(count >= band, "a frame holds at least one symbol");
  require(static_cast<size_t>(noise_variance.size()) == frames, "each frame needs its noise");
  return {frames,         count - band + 1,        band,
          taps.data(),    stride(taps, 0, frames), stride(taps, 1, count),
          samples.data(), noise_variance.data()};
}

KnownSymbols known_symbols(const OptionalSamples& known, const GramFrames& frames) {
  if (!known || frames.frames == 0) {
    return {};
  }
  require(known->ndim() == 2 && extent(*known, 1) == frames.symbols, "known is frames x symbols");
  return {known->data(), stride(*known, 0, frames.frames)};
}

size_t data_symbols(const KnownSymbols& known, size_t symbols) {
  const auto is_data = [](Sample value) { return std::isnan(value.real()); };
  return known.values ? std::count_if(known.values, known.values + symbols, is_data) : symbols;
}

/// The arrays that an equalizer fills.
class Results {
 public:
  Results(size_t frames, size_t symbols, const Constellation& constellation, bool with_llrs,
          Feedback feedback)
      : bits_(constellation.bits), mean_({frames, symbols}), variance_({frames, symbols}) {
    if (with_llrs) {
      llrs_ = Array<float>({frames, symbols * bits_});
    }
    if (feedback == Feedback::kHybridApp) {
      bare_variance_ = Array<float>({frames, symbols});
    }
  }

  SymbolArrays arrays(const OptionalFloats& priors) {
    require(!priors || priors->size() == mean_.size() * static_cast<py::ssize_t>(bits_),
            "each data bit needs a prior");
    return {priors ? priors->data() : nullptr, mean_.mutable_data(), variance_.mutable_data(),
            llrs_ ? llrs_->mutable_data() : nullptr,
            bare_variance_ ? bare_variance_->mutable_data() : nullptr};
  }

  py::tuple tuple() const { return py::make_tuple(mean_, variance_, llrs_, bare_variance_); }

 private:
  size_t bits_;
  Array<Sample> mean_;
  Array<float> variance_;
  OptionalFloats llrs_, bare_variance_;
};

py::tuple bound_form_gram(const Array<Sample>& samples, const Array<Sample>& taps,
                          const Array<float>& noise_variance) {
  const SampleFrames frames = sample_frames(samples, taps, noise_variance);
  Array<Sample> gram({frames.frames, frames.row_stride == 0 ? 1 : frames.symbols, frames.band});
  Array<Sample> matched({frames.frames, frames.symbols});
  {
    const py::gil_scoped_release release;
    form_gram(frames, gram.mutable_data(), matched.mutable_data());
  }
  return py::make_tuple(gram, matched);
}

py::tuple bound_equalize_block(const Array<Sample>& gram, const Array<Sample>& matched,
                               const OptionalSamples& known, const Constellation& constellation,
                               const OptionalFloats& priors, const SweepOptions& options,
                               bool with_llrs) {
  const GramFrames frames = gram_frames(gram, matched);
  const KnownSymbols values = known_symbols(known, frames);
  Results results(frames.frames, data_symbols(values, frames.symbols), constellation, with_llrs,
                  options.feedback);
  const SymbolArrays arrays = results.arrays(priors);
  {
    const py::gil_scoped_release release;
    equalize_block(frames, values, constellation, options, arrays);
  }
  return results.tuple();
}

py::tuple bound_equalize_window(const Array<Sample>& samples, const Array<Sample>& taps,
                                const Array<float>& noise_variance, const Window& window,
                                const Constellation& constellation, const OptionalFloats& priors,
                                const SweepOptions& options, bool with_llrs) {
  require(window.before <= kLongestWindowSide && window.after <= kLongestWindowSide,
          "the window is too long");
  const SampleFrames frames = sample_frames(samples, taps, noise_variance);
  Results results(frames.frames, frames.symbols, constellation, with_llrs, options.feedback);
  const SymbolArrays arrays = results.arrays(priors);
  {
    const py::gil_scoped_release release;
    equalize_window(frames, window, constellation, options, arrays);
  }
  return results.tuple();
}

py::tuple bound_equalize_map(const Array<Sample>& gram, const Array<Sample>& matched,
                             const OptionalSamples& known, const Constellation& constellation,
                             const OptionalFloats& priors) {
  const GramFrames frames = gram_frames(gram, matched);
  const KnownSymbols values = known_symbols(known, frames);
  Results results(frames.frames, data_symbols(values, frames.symbols), constellation, true,
                  Feedback::kNone);
  const SymbolArrays arrays = results.arrays(priors);
  {
    const py::gil_scoped_release release;
    equalize_map(frames, values, constellation, arrays);
  }
  return results.tuple();
}

const Registration registration([](py::module_& module) {
  py::enum_<Feedback>(module, "Feedback")
      .value("NONE", Feedback::kNone)
      .value("EP", Feedback::kEp)
      .value("APP", Feedback::kApp)
      .value("PERFECT_APP", Feedback::kPerfectApp)
      .value("HYBRID_APP", Feedback::kHybridApp)
      .value("HARD", Feedback::kHard);
  py::class_<SweepOptions>(module, "SweepOptions")
      .def(py::init<Feedback, size_t, float, bool, bool>());
  py::enum_<WindowSolver>(module, "WindowSolver")
      .value("CHOLESKY", WindowSolver::kCholesky)
      .value("DENSE_CHOLESKY", WindowSolver::kDenseCholesky)
      .value("INVERSE", WindowSolver::kInverse)
      .value("FRESH", WindowSolver::kFresh);
  py::class_<Window>(module, "Window").def(py::init<size_t, size_t, WindowSolver>());
  module.attr("MAX_WINDOW_SIDE") = kLongestWindowSide;
  module.attr("MAX_TRELLIS_BRANCHES") = kMaxTrellisBranches;
  module.def("equalize_window", &bound_equalize_window);
  module.def("equalize_map", &bound_equalize_map);
  module.def("form_gram", &bound_form_gram);
  module.def("equalize_block", &bound_equalize_block);
});

}  // namespace
}  // namespace turboeq::bindings
