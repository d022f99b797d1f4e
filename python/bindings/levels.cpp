// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/levels.hpp"

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

constexpr size_t kFarthestSide = 256;

/// The shape of its first axes.
std::vector<py::ssize_t> shape_of(const py::array& array, py::ssize_t axes) {
  return {array.shape(), array.shape() + axes};
}

Array<float> powers_array(const Samples& samples) {
  Array<float> out(shape_of(samples, samples.ndim()));
  powers(samples.data(), samples.size(), out.mutable_data());
  return out;
}

Samples without_nans_array(const Samples& samples) {
  Samples out(shape_of(samples, samples.ndim()));
  without_nans(samples.data(), samples.size(), out.mutable_data());
  return out;
}

float peak_of(const Array<float>& values) { return peak(values.data(), values.size()); }

float median_of(const Array<float>& values) { return median(values.data(), values.size()); }

Array<float> medians_array(const Array<float>& values, const Array<int64_t>& starts,
                           const Array<int64_t>& stops) {
  require(values.ndim() == 1 && starts.size() == stops.size(),
          "the values must be a vector, and each start needs a stop");
  Array<float> medians(shape_of(starts, starts.ndim()));
  for (py::ssize_t i = 0; i < starts.size(); ++i) {
    const auto start = std::clamp<int64_t>(starts.data()[i], 0, values.size());
    const auto stop = std::clamp<int64_t>(stops.data()[i], start, values.size());
    medians.mutable_data()[i] = median(values.data() + start, stop - start);
  }
  return medians;
}

py::tuple cell_arrays(const Samples& samples) {
  require(samples.ndim() == 4, "samples must be [antenna, segment, cell, sample]");
  Array<float> medians(shape_of(samples, 2)), peaks(shape_of(samples, 2));
  const size_t cells = extent(samples, 2), cell = extent(samples, 3), count = medians.size();
  float *first_median = medians.mutable_data(), *first_peak = peaks.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    for (size_t segment = 0; segment < count; ++segment) {
      const CellLevels levels = cell_levels(samples.data() + segment * cells * cell, cells, cell);
      first_median[segment] = levels.median;
      first_peak[segment] = levels.highest;
    }
  }
  return py::make_tuple(medians, peaks);
}

Array<float> sides_array(const Array<float>& values, size_t reach) {
  require(values.ndim() > 0 && reach <= kFarthestSide,
          "the values must be rows, and the reach short");
  Array<float> out(shape_of(values, values.ndim()));
  const py::ssize_t count = values.shape(values.ndim() - 1);
  for (py::ssize_t first = 0; first < values.size(); first += count) {
    louder_sides(values.data() + first, count, reach, out.mutable_data() + first);
  }
  return out;
}

py::tuple ratio_arrays(const Array<float>& spectra) {
  require(spectra.ndim() == 2, "the spectra must be rows");
  Array<float> ratios(shape_of(spectra, 2), spectra.data()), peaks(spectra.shape(0));
  const size_t count = extent(spectra, 0), bins = extent(spectra, 1);
  float *first_ratio = ratios.mutable_data(), *first_peak = peaks.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    for (size_t row = 0; row < count; ++row) {
      first_peak[row] = over_median(first_ratio + row * bins, bins);
    }
  }
  return py::make_tuple(ratios, peaks);
}

const Registration registration([](py::module_& module) {
  module.def("power", &powers_array);
  module.def("without_nans", &without_nans_array);
  module.def("peak", &peak_of);
  module.def("median", &median_of);
  module.def("medians", &medians_array);
  module.def("cell_levels", &cell_arrays);
  module.def("louder_sides", &sides_array);
  module.def("over_median", &ratio_arrays);
});

}  // namespace
}  // namespace turboeq::bindings
