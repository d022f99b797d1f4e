// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/modulation.hpp"

#include <optional>

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

py::tuple bound_soft_map(const Constellation& constellation, const Array<float>& llrs) {
  const auto bits = static_cast<py::ssize_t>(constellation.bits);
  require(llrs.size() % bits == 0, "the LLRs are not a whole number of symbols");
  Array<Sample> mean(llrs.size() / bits);
  Array<float> variance(mean.size());
  {
    const py::gil_scoped_release release;
    soft_map(constellation, llrs.data(), mean.size(), mean.mutable_data(), variance.mutable_data());
  }
  return py::make_tuple(mean, variance);
}

Array<float> bound_demap(const Constellation& constellation, const Array<Sample>& mean,
                         const Array<float>& variance, const std::optional<Array<float>>& priors) {
  Array<float> llrs(mean.size() * static_cast<py::ssize_t>(constellation.bits));
  require(variance.size() == mean.size(), "each mean needs a variance");
  require(!priors || priors->size() == llrs.size(), "each bit needs a prior");
  {
    const py::gil_scoped_release release;
    demap(constellation, mean.data(), variance.data(), priors ? priors->data() : nullptr,
          mean.size(), llrs.mutable_data());
  }
  return llrs;
}

const Registration registration([](py::module_& module) {
  py::class_<Constellation>(module, "Constellation")
      .def(py::init<std::vector<Sample>>())
      .def_readonly("bits", &Constellation::bits)
      .def_readonly("real", &Constellation::real);
  module.def("soft_map", &bound_soft_map);
  module.def("demap", &bound_demap);
});

}  // namespace
}  // namespace turboeq::bindings
