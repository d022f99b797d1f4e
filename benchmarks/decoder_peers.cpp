// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s decoders behind a C interface, for decoder_speed.py. Each returns the CPU seconds spent
// inside the decoder, so that IT++ is not charged for set-up or for converting arrays.
#include <itpp/itcomm.h>

#include <cstdint>
#include <ctime>

namespace {

template <typename Work>
double cpu_seconds(Work work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace

/// Max-log BCJR on terminated frames of rate 1/2. The first generator of a recursive code is its
/// feedback.
extern "C" double itpp_bcjr(int first, int second, int constraint_length, int recursive, int frames,
                            int steps, const float* llrs, uint8_t* bits) {
  itpp::ivec generators(2);
  generators(0) = first;
  generators(1) = second;
  itpp::SISO siso;
  siso.set_generators(generators, constraint_length);
  siso.set_map_metric("maxlogMAP");
  siso.set_tail(true);
  const itpp::vec priors = itpp::zeros(steps);
  itpp::vec input(2 * steps), coded, data;
  double seconds = 0;
  for (int frame = 0; frame < frames; ++frame) {
    for (int i = 0; i < input.size(); ++i) {
      input(i) = -*llrs++;  // SISO's LLRs are ln P(1)/P(0).
    }
    seconds += cpu_seconds([&] {
      recursive ? siso.rsc(coded, data, input, priors) : siso.nsc(coded, data, input, priors);
    });
    for (int step = 0; step < steps; ++step) {
      *bits++ = data(step) > 0;
    }
  }
  return seconds;
}

/// A fixed number of min-sum iterations.
extern "C" double itpp_min_sum(int height, int width, int ones, const int32_t* rows,
                               const int32_t* columns, int iterations, int frames,
                               const float* llrs, uint8_t* bits) {
  itpp::LDPC_Parity matrix(height, width);
  for (int i = 0; i < ones; ++i) {
    matrix.set(rows[i], columns[i], 1);
  }
  itpp::LDPC_Code code(&matrix);
  code.set_llrcalc(itpp::LLR_calc_unit(12, 0, 7));  // With no correction table it is min-sum.
  code.set_exit_conditions(iterations, false, false);
  itpp::QLLRvec input(width), output;
  double seconds = 0;
  for (int frame = 0; frame < frames; ++frame) {
    for (int i = 0; i < width; ++i) {
      input(i) = code.get_llrcalc().to_qllr(*llrs++);
    }
    seconds += cpu_seconds([&] { code.bp_decode(input, output); });
    for (int i = 0; i < width; ++i) {
      *bits++ = output(i) < 0;
    }
  }
  return seconds;
}
