// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/list_viterbi.hpp"

#include "bindings.hpp"
#include "turboeq/convolutional.hpp"

namespace turboeq::bindings {
namespace {

constexpr size_t kMaxListSize = 4096;

py::array_t<uint8_t> list_paths(size_t memory, const Array<uint32_t>& generators,
                                const Array<float>& llrs, size_t first, size_t stop, size_t count,
                                float reach) {
  const auto outputs = static_cast<size_t>(generators.size());
  require(memory >= 1 && memory <= kMaxCodeMemory, "the code's memory is out of range");
  require(outputs >= 1 && outputs <= kMaxGenerators, "the number of generators is out of range");
  const CodedStretch stretch{memory,
                             {generators.data(), generators.data() + outputs},
                             llrs.data(),
                             static_cast<size_t>(llrs.size()) / outputs};
  require(stop <= stretch.steps && first <= stop && stop - first >= memory,
          "the listed bits must lie within the LLRs, and fill the register");
  require(count <= kMaxListSize, "the list is too long");
  std::vector<uint8_t> rows;
  {
    const py::gil_scoped_release release;
    rows = list_viterbi(stretch, first, stop, count, reach);
  }
  return py::array_t<uint8_t>({rows.size() / (stop - first), stop - first}, rows.data());
}

const Registration registration([](py::module_& module) {
  module.def("list_viterbi", &list_paths);
});

}  // namespace
}  // namespace turboeq::bindings
