// SPDX-License-Identifier: GPL-3.0-or-later
#include <algorithm>
#include <functional>
#include <optional>

#include "bindings.hpp"
#include "turboeq/convolutional.hpp"
#include "turboeq/ldpc.hpp"

namespace turboeq::bindings {
namespace {

constexpr size_t kMaxCodeSize = size_t{1} << 26;

size_t count_frames(const py::array& array, size_t width) {
  require(array.ndim() == 2 && static_cast<size_t>(array.shape(1)) == width,
          "the array must have one row of the code's length for each frame");
  return array.shape(0);
}

template <typename T>
py::array_t<T> new_rows(size_t frames, size_t width) {
  return py::array_t<T>({frames, width});
}

std::vector<uint32_t> to_vector(const Array<uint32_t>& array) {
  return {array.data(), array.data() + array.size()};
}

py::array_t<uint32_t> to_array(const std::vector<uint32_t>& values) {
  return py::array_t<uint32_t>(static_cast<py::ssize_t>(values.size()), values.data());
}

bool all_below(const std::vector<uint32_t>& values, size_t limit) {
  return std::all_of(values.begin(), values.end(), [=](uint32_t value) { return value < limit; });
}

ConvolutionalCode make_convolutional(size_t memory, const Array<uint32_t>& generators,
                                     uint32_t feedback, uint8_t termination, size_t info_bits) {
  require(memory >= 1 && memory <= kMaxCodeMemory, "the code's memory is out of range");
  require(generators.size() >= 1 && static_cast<size_t>(generators.size()) <= kMaxGenerators,
          "the number of generators is out of range");
  require(termination <= static_cast<uint8_t>(Termination::kOpen), "unknown termination");
  require(info_bits >= 1 && info_bits <= kMaxCodeSize, "the code's length is out of range");
  return {memory, to_vector(generators), feedback, static_cast<Termination>(termination),
          info_bits};
}

py::array_t<uint8_t> encode_convolutional(const ConvolutionalCode& code,
                                          const Array<uint8_t>& bits) {
  const size_t frames = count_frames(bits, code.info_bits);
  auto coded = new_rows<uint8_t>(frames, code.coded_bits());
  {
    const py::gil_scoped_release release;
    convolutional_encode(code, frames, bits.data(), coded.mutable_data());
  }
  return coded;
}

py::tuple decode_convolutional(const ConvolutionalCode& code, const Array<float>& llrs) {
  const size_t frames = count_frames(llrs, code.coded_bits());
  auto info_llrs = new_rows<float>(frames, code.info_bits);
  auto extrinsic = new_rows<float>(frames, code.coded_bits());
  {
    const py::gil_scoped_release release;
    bcjr_decode(code, frames, llrs.data(), info_llrs.mutable_data(), extrinsic.mutable_data());
  }
  return py::make_tuple(info_llrs, extrinsic);
}

ParityChecks make_checks(size_t lifting, size_t base_columns, const Array<uint32_t>& row_starts,
                         const Array<uint32_t>& columns, const Array<uint32_t>& shifts) {
  ParityChecks checks{lifting, base_columns, to_vector(row_starts), to_vector(columns),
                      to_vector(shifts)};
  require(lifting >= 1 && base_columns >= 1 && base_columns <= kMaxCodeSize / lifting &&
              checks.columns.size() <= kMaxCodeSize / lifting,
          "the matrix's size is out of range");
  const auto& starts = checks.row_starts;
  require(!starts.empty() && starts.front() == 0 && starts.back() == checks.columns.size() &&
              std::is_sorted(starts.begin(), starts.end()),
          "the row starts do not fit the entries");
  require(checks.shifts.size() == checks.columns.size() && all_below(checks.shifts, lifting) &&
              all_below(checks.columns, base_columns),
          "an entry lies outside the matrix");
  for (size_t row = 0; row < checks.base_rows(); ++row) {
    const auto end = checks.columns.begin() + starts[row + 1];
    require(std::adjacent_find(checks.columns.begin() + starts[row], end, std::greater_equal<>()) ==
                end,
            "the columns of a row must ascend");
  }
  return checks;
}

LdpcEncoder make_encoder(const ParityChecks& checks) {
  require(checks.lifting == 1, "the encoder needs a plain matrix");
  const py::gil_scoped_release release;
  return LdpcEncoder(checks);
}

py::array_t<uint8_t> encode_ldpc(const LdpcEncoder& encoder, const Array<uint8_t>& bits) {
  const size_t info_bits = encoder.info_columns().size();
  const size_t frames = count_frames(bits, info_bits);
  auto words = new_rows<uint8_t>(frames, encoder.bits());
  {
    const py::gil_scoped_release release;
    encoder.encode(frames, bits.data(), words.mutable_data());
  }
  return words;
}

py::tuple decode_ldpc(const ParityChecks& checks, const LdpcEncoder& encoder,
                      const Array<float>& llrs, const std::optional<Array<float>>& messages,
                      bool keep_messages, size_t iterations, bool min_sum, float normalization,
                      bool flooding, bool early_stop) {
  const size_t frames = count_frames(llrs, checks.bits());
  require(encoder.bits() == checks.bits(), "the encoder belongs to another code");
  require(!messages || count_frames(*messages, checks.edges()) == frames,
          "there must be messages for each frame");
  require(iterations >= 1 && normalization > 0 && normalization <= 1, "a setting is out of range");
  require(!flooding || checks.lifting == 1, "flooding needs a plain matrix");
  auto info_llrs = new_rows<float>(frames, encoder.info_columns().size());
  auto extrinsic = new_rows<float>(frames, checks.bits());
  auto last_messages = new_rows<float>(frames, keep_messages ? checks.edges() : 0);
  py::array_t<bool> converged(llrs.shape(0));
  py::array_t<int32_t> used(llrs.shape(0));
  {
    const py::gil_scoped_release release;
    ldpc_decode(checks, encoder.info_columns(),
                {iterations, min_sum, normalization, flooding, early_stop},
                {frames, llrs.data(), messages ? messages->data() : nullptr,
                 keep_messages ? last_messages.mutable_data() : nullptr, info_llrs.mutable_data(),
                 extrinsic.mutable_data(), converged.mutable_data(), used.mutable_data()});
  }
  return py::make_tuple(info_llrs, extrinsic, converged, used, last_messages);
}

py::array peg_edges(size_t columns, size_t checks, size_t column_weight, uint64_t seed) {
  require(column_weight >= 1 && column_weight <= checks && checks <= kMaxCodeSize &&
              columns <= kMaxCodeSize / column_weight,
          "the matrix's size is out of range");
  std::vector<uint32_t> edges;
  {
    const py::gil_scoped_release release;
    edges = grow_edges(columns, checks, column_weight, seed);
  }
  return to_array(edges);
}

const Registration registration([](py::module_& module) {
  py::class_<ConvolutionalCode>(module, "ConvolutionalCode")
      .def(py::init(&make_convolutional))
      .def("encode", &encode_convolutional)
      .def("decode", &decode_convolutional);
  py::class_<LdpcEncoder>(module, "LdpcEncoder")
      .def(py::init(&make_encoder))
      .def("info_columns", [](const LdpcEncoder& self) { return to_array(self.info_columns()); })
      .def("encode", &encode_ldpc);
  py::class_<ParityChecks>(module, "ParityChecks")
      .def(py::init(&make_checks))
      .def("decode", &decode_ldpc);
  module.def("peg_edges", &peg_edges);
});

}  // namespace
}  // namespace turboeq::bindings
