// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/dsp.hpp"

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

// Indices up to here are exact as doubles.
constexpr int64_t kLargestOrigin = int64_t{1} << 52;

Samples filter_array(const Samples& samples, int64_t origin, const Array<float>& rows,
                     const Array<double>& positions) {
  require(samples.ndim() == 1 && positions.ndim() == 1, "samples and positions must be vectors");
  require(origin > -kLargestOrigin && origin < kLargestOrigin, "the origin is out of range");
  require(rows.ndim() == 2 && rows.shape(0) >= 2 && rows.shape(1) > 0 &&
              static_cast<size_t>(rows.shape(1)) % kFilterTapMultiple == 0,
          "a filter table needs two or more rows, with a multiple of 16 taps");
  const Stretch stretch{samples.data(), static_cast<size_t>(samples.size()), origin};
  const FilterTable table{rows.data(), static_cast<size_t>(rows.shape(0) - 1),
                          static_cast<size_t>(rows.shape(1))};
  const auto count = static_cast<size_t>(positions.size());
  Samples out(positions.size());
  auto* first = out.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    filter_at(stretch, table, positions.data(), count, first);
  }
  return out;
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
  module.def("rotate", &mix_array<double, rotate>);
  module.def("multiply", &mix_array<std::complex<float>, multiply>);
});

}  // namespace
}  // namespace turboeq::bindings
