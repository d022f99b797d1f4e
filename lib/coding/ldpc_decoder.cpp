// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/ldpc.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/ldpc_decoder.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "coding/ldpc_batch-inl.hpp"
#include "coding/ldpc_lifted-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {

template <class Rule>
void propagate_with(const ParityChecks& checks, const std::vector<uint32_t>& info_columns,
                    const LdpcSettings& settings, const LdpcFrames& frames) {
  const coding::FrameStore<Rule> store(checks, info_columns, frames);
  if (checks.lifting > 1) {
    coding::LiftedDecoder<Rule>(checks, settings, store).run();
  } else {
    coding::BatchDecoder<Rule>(checks, settings, store).run();
  }
}

void propagate_beliefs(const ParityChecks& checks, const std::vector<uint32_t>& info_columns,
                       const LdpcSettings& settings, const LdpcFrames& frames) {
  if (settings.min_sum) {
    propagate_with<coding::MinSum>(checks, info_columns, settings, frames);
  } else {
    propagate_with<coding::SumProduct>(checks, info_columns, settings, frames);
  }
}

}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(propagate_beliefs);

void ldpc_decode(const ParityChecks& checks, const std::vector<uint32_t>& info_columns,
                 const LdpcSettings& settings, const LdpcFrames& frames) {
  const FlushSubnormals flush;
  HWY_DYNAMIC_DISPATCH(propagate_beliefs)(checks, info_columns, settings, frames);
}

}  // namespace turboeq
#endif
