// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/dsp.hpp"

#include <cmath>

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

// Indices up to here are exact as doubles.
constexpr int64_t kLargestOrigin = int64_t{1} << 52;
constexpr size_t kMostOutputs = size_t{1} << 20U;

FilterTable table_of(const Array<float>& rows) {
  require(rows.ndim() == 2 && rows.shape(0) >= 2 && rows.shape(1) > 0 &&
              extent(rows, 1) % kFilterTapMultiple == 0,
          "a filter table needs two or more rows, with a multiple of 16 taps");
  return {rows.data(), extent(rows, 0) - 1, extent(rows, 1)};
}

Stretch stretch_of(const Samples& samples, int64_t origin) {
  require(samples.ndim() == 1, "samples must be a vector");
  require(origin > -kLargestOrigin && origin < kLargestOrigin, "the origin is out of range");
  return {samples.data(), static_cast<size_t>(samples.size()), origin};
}

/// So many samples, which `fill` writes without the GIL.
template <typename Fill>
Samples filled(size_t count, const Fill& fill) {
  Samples out(static_cast<py::ssize_t>(count));
  auto* first = out.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    fill(first);
  }
  return out;
}

Samples filter_array(const Samples& samples, int64_t origin, const Array<float>& rows,
                     const Array<double>& positions) {
  require(positions.ndim() == 1, "positions must be a vector");
  const Stretch stretch = stretch_of(samples, origin);
  const FilterTable table = table_of(rows);
  const auto count = static_cast<size_t>(positions.size());
  return filled(count, [&](auto* out) { filter_at(stretch, table, positions.data(), count, out); });
}

Samples polyphase_array(const Samples& samples, int64_t origin, const Array<float>& rows,
                        size_t down, size_t phase, size_t count) {
  require(rows.ndim() == 2 && phase < extent(rows, 0) && rows.size() > 0,
          "a polyphase filter needs a row of taps for each phase");
  require(down > 0 && down <= static_cast<size_t>(rows.size()) && count <= kMostOutputs,
          "the step or the count is out of range");
  const Stretch stretch = stretch_of(samples, origin);
  const Polyphase filter{rows.data(), extent(rows, 0), down, extent(rows, 1)};
  return filled(count, [&](auto* out) { filter_polyphase(stretch, filter, phase, count, out); });
}

Samples mixed_array(const Samples& samples, int64_t origin, double step, float gain) {
  const Stretch stretch = stretch_of(samples, origin);
  return filled(stretch.size, [&](auto* out) { mix(stretch, step, gain, out); });
}

Samples follow_arrays(const Samples& samples, const Array<double>& turns, const Array<float>& rows,
                      double first, double step, py::ssize_t count) {
  require(samples.ndim() == 2 && extent(samples, 1) + kPhaseStep <= turns.size() * kPhaseStep,
          "samples must be rows, with the phase at every 64th and at one beyond them");
  const FilterTable table = table_of(rows);
  const size_t reach = table.taps / 2 + kCourseMargin;
  require(count >= 0 && std::abs(step - 1) <= kLargestStretch &&
              first >= static_cast<double>(reach) &&
              first + step * static_cast<double>(count) + static_cast<double>(reach) <=
                  static_cast<double>(samples.shape(1)),
          "the course must step by about one sample, and lie well within the samples");
  Samples out({samples.shape(0), count});
  auto* to = out.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    for (size_t row = 0; row < extent(samples, 0); ++row) {
      follow({samples.data() + row * extent(samples, 1), extent(samples, 1), 0}, turns.data(),
             table, {first, step, static_cast<size_t>(count)}, to + row * count);
    }
  }
  return out;
}

template <typename Factor, auto kKernel>
Samples product_array(const Samples& samples, const Array<Factor>& factors) {
  require(samples.ndim() == 1 && factors.ndim() == 1 && samples.size() == factors.size(),
          "both arguments must be vectors of one length");
  const auto count = static_cast<size_t>(samples.size());
  return filled(count, [&](auto* out) { kKernel(samples.data(), factors.data(), count, out); });
}

const Registration registration([](py::module_& module) {
  module.attr("FILTER_TAP_MULTIPLE") = kFilterTapMultiple;
  module.def("filter_at", &filter_array);
  module.def("filter_polyphase", &polyphase_array);
  module.def("mix", &mixed_array);
  module.attr("PHASE_STEP") = kPhaseStep;
  module.def("follow", &follow_arrays);
  module.def("rotate", &product_array<double, rotate>);
  module.def("multiply", &product_array<std::complex<float>, multiply>);
});

}  // namespace
}  // namespace turboeq::bindings
