// SPDX-License-Identifier: GPL-3.0-or-later
#include <vector>

#include "bindings.hpp"
#include "turboeq/memory.hpp"
#include "turboeq/simd.hpp"

namespace turboeq::bindings {
namespace {

std::vector<Registration::Binder>& binders() {
  static std::vector<Registration::Binder> registered;
  return registered;
}

}  // namespace

Registration::Registration(Binder binder) noexcept { binders().push_back(binder); }

PYBIND11_MODULE(_kernels, module) {
  module.doc() = "The hot loops of turboeq. Private: use the turboeq package.";
  module.def("instruction_sets", &instruction_sets);
  module.def("current_instruction_set", &current_instruction_set);
  module.def("release_memory", &turboeq::release_memory);
  module.def("select_instruction_set", &select_instruction_set);
  for (const auto binder : binders()) {
    binder(module);
  }
}

}  // namespace turboeq::bindings
