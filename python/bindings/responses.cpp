// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/responses.hpp"

#include "bindings.hpp"
#include "turboeq/paths.hpp"

namespace turboeq::bindings {
namespace {

using Complexes = Array<std::complex<float>>;

constexpr py::ssize_t kMostResponses = 64;
constexpr py::ssize_t kMostTaps = 2048;

void check(const Complexes& responses) {
  require(responses.ndim() == 2 && responses.size() > 0, "responses must be a matrix");
  require(responses.shape(0) <= kMostResponses && responses.shape(1) <= kMostTaps,
          "the channel is too large");
}

/// A copy of the responses, after `change`.
template <typename Change>
Complexes changed(const Complexes& given, const Change& change) {
  Complexes copy({given.shape(0), given.shape(1)}, given.data());
  const Responses responses{copy.mutable_data(), extent(copy, 0), extent(copy, 1)};
  {
    const py::gil_scoped_release released;
    change(responses);
  }
  return copy;
}

Complexes shrunk_array(const Complexes& responses, const Complexes& information, double margin) {
  check(responses);
  require(information.ndim() == 2 && information.shape(0) == information.shape(1) &&
              2 * information.shape(0) == responses.shape(1),
          "the information needs a row and a column for each pair of taps");
  return changed(responses,
                 [&](const Responses& own) { shrink_to_pulses(own, information.data(), margin); });
}

Complexes unmixed_array(const Complexes& responses, double weakest) {
  check(responses);
  return changed(responses, [&](const Responses& own) { unmix_by_delay(own, weakest); });
}

Array<bool> peaks_array(const Complexes& responses, double ratio) {
  check(responses);
  Array<bool> found(responses.shape(0));
  for (py::ssize_t r = 0; r < found.size(); ++r) {
    found.mutable_data()[r] = has_spectral_peak(responses.data(r), extent(responses, 1), ratio);
  }
  return found;
}

std::vector<size_t> pulse_places(const Array<float>& responses, const Array<float>& pulses,
                                 float weakest, size_t most) {
  require(responses.ndim() == 2 && pulses.ndim() == 2 && pulses.size() > 0 &&
              responses.shape(1) == pulses.shape(0),
          "the pulses need a row for each tap of the responses");
  require(most <= kMostResponses, "there are too many paths");
  const TapRows rows{responses.data(), extent(responses, 0), extent(responses, 1)};
  const py::gil_scoped_release released;
  return fit_pulses(rows, pulses.data(), extent(pulses, 1), weakest, most);
}

const Registration registration([](py::module_& module) {
  module.def("shrink_to_pulses", &shrunk_array);
  module.def("unmix_by_delay", &unmixed_array);
  module.def("fit_pulses", &pulse_places);
  module.def("have_spectral_peaks", &peaks_array);
});

}  // namespace
}  // namespace turboeq::bindings
