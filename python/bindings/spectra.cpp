// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/spectra.hpp"

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

constexpr py::ssize_t kLargestSize = 1 << 20;
constexpr int64_t kFarthest = int64_t{1} << 40;

bool is_size(py::ssize_t size) { return is_power_of_two(size) && size <= kLargestSize; }

Array<float> powers_array(const Samples& samples, const Array<float>& taper, py::ssize_t hop,
                          py::ssize_t band) {
  require(samples.ndim() == 1 && taper.ndim() == 1 && is_size(taper.size()),
          "samples and taper must be vectors, and the taper's length a power of two");
  const py::ssize_t size = taper.size();
  require(hop > 0 && band > 0 && size % band == 0, "the hop or the band is out of range");
  const py::ssize_t count = samples.size() < size ? 0 : (samples.size() - size) / hop + 1;
  const Windows windows{samples.data(), taper.data(), static_cast<size_t>(size),
                        static_cast<size_t>(hop), static_cast<size_t>(count)};
  Array<float> powers({count, size / band});
  auto* first = powers.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    window_powers(windows, static_cast<size_t>(band), first);
  }
  return powers;
}

py::tuple match_arrays(const Samples& samples, const Array<int64_t>& places, const Samples& symbols,
                       const Array<int64_t>& offsets, const Array<float>& factors) {
  require(samples.ndim() == 2 && symbols.ndim() == 2 && factors.ndim() == 2,
          "samples, pieces and scales must be rows");
  require(is_size(factors.shape(1)) && symbols.shape(1) > 0 && symbols.shape(1) <= factors.shape(1),
          "the bins must be a power of two, and no fewer than a piece's symbols");
  require(offsets.size() == symbols.shape(0) && are_indices(offsets, kFarthest) &&
              are_indices(places, kFarthest),
          "each piece needs an offset, and no offset or place may be negative");
  const Antennas antennas{samples.data(), extent(samples, 0), extent(samples, 1)};
  const Pieces pieces{symbols.data(), offsets.data(), extent(symbols, 0), extent(symbols, 1)};
  const Scales scales{factors.data(), extent(factors, 0), extent(factors, 1)};
  Array<float> peaks({factors.shape(0), places.size()});
  Array<int64_t> bins({factors.shape(0), places.size()});
  auto* first_peak = peaks.mutable_data();
  auto* first_bin = bins.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    match_pieces(antennas, pieces, scales, places.data(), extent(places, 0), first_peak, first_bin);
  }
  return py::make_tuple(peaks, bins);
}

const Registration registration([](py::module_& module) {
  module.def("window_powers", &powers_array);
  module.def("match_pieces", &match_arrays);
});

}  // namespace
}  // namespace turboeq::bindings
