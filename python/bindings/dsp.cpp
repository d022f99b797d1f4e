// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/dsp.hpp"

#include <cmath>

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

// Indices up to here are exact as doubles.
constexpr int64_t kLargestOrigin = int64_t{1} << 52;

FilterTable table_of(const Array<float>& rows) {
  require(rows.ndim() == 2 && rows.shape(0) >= 2 && rows.shape(1) > 0 &&
              extent(rows, 1) % kFilterTapMultiple == 0,
          "a filter table needs two or more rows, with a multiple of 16 taps");
  return {rows.data(), extent(rows, 0) - 1, extent(rows, 1)};
}

Samples filter_array(const Samples& samples, int64_t origin, const Array<float>& rows,
                     const Array<double>& positions) {
  require(samples.ndim() == 1 && positions.ndim() == 1, "samples and positions must be vectors");
  require(origin > -kLargestOrigin && origin < kLargestOrigin, "the origin is out of range");
  const Stretch stretch{samples.data(), static_cast<size_t>(samples.size()), origin};
  const FilterTable table = table_of(rows);
  const auto count = static_cast<size_t>(positions.size());
  Samples out(positions.size());
  auto* first = out.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    filter_at(stretch, table, positions.data(), count, first);
  }
  return out;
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

bool finite_array(const Array<float>& values) {
  const py::gil_scoped_release unlocked;
  return all_finite(values.data(), static_cast<size_t>(values.size()));
}

template <typename Factor, auto kKernel>
Samples mix_array(const Samples& samples, const Array<Factor>& factors) {
  require(samples.ndim() == 1 && factors.ndim() == 1 && samples.size() == factors.size(),
          "both arguments must be vectors of one length");
  const auto count = static_cast<size_t>(samples.size());
  Samples out(samples.size());
  auto* first = out.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    kKernel(samples.data(), factors.data(), count, first);
  }
  return out;
}

const Registration registration([](py::module_& module) {
  module.attr("FILTER_TAP_MULTIPLE") = kFilterTapMultiple;
  module.def("filter_at", &filter_array);
  module.attr("PHASE_STEP") = kPhaseStep;
  module.def("follow", &follow_arrays);
  module.def("all_finite", &finite_array);
  module.def("rotate", &mix_array<double, rotate>);
  module.def("multiply", &mix_array<std::complex<float>, multiply>);
});

}  // namespace
}  // namespace turboeq::bindings
