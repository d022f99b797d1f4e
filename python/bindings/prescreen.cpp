// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/prescreen.hpp"

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

constexpr auto kColumns = static_cast<py::ssize_t>(kBinFloats);

bool is_size(py::ssize_t size) { return size >= 2 && is_power_of_two(size); }

Array<float> spectra_array(const Array<std::complex<float>>& samples) {
  require(samples.ndim() == 2 && is_size(samples.shape(1)) && samples.shape(1) > 2,
          "samples must be rows whose length is a power of two, and at least 4");
  const py::ssize_t rows = samples.shape(0), size = samples.shape(1) / 2;
  Array<float> spectra({size, kColumns});
  auto* first = spectra.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    product_spectra(samples.data(), static_cast<size_t>(rows), static_cast<size_t>(size), first);
  }
  return spectra;
}

Array<float> scores_array(const Array<float>& signal, const Array<float>& word, py::ssize_t count) {
  require(signal.ndim() == 2 && word.ndim() == 2 && is_size(signal.shape(0)) &&
              signal.shape(1) == kColumns && word.shape(0) == signal.shape(0) &&
              word.shape(1) == kColumns,
          "both spectra must come from product_spectra, and be of one size");
  const py::ssize_t size = signal.shape(0);
  require(count >= 0 && count <= size, "the count is out of range");
  Array<float> scores(2 * count);
  auto* first = scores.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    differential_scores(signal.data(), word.data(), static_cast<size_t>(size),
                        static_cast<size_t>(count), first);
  }
  return scores;
}

const Registration registration([](py::module_& module) {
  module.attr("PRESCREEN_DISTANCES") = kDistances;
  module.def("product_spectra", &spectra_array);
  module.def("differential_scores", &scores_array);
});

}  // namespace
}  // namespace turboeq::bindings
