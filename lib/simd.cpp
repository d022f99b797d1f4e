// SPDX-License-Identifier: GPL-3.0-or-later
#include "turboeq/simd.hpp"

#include <cstdint>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace turboeq::HWY_NAMESPACE {
int64_t compiled_target() { return HWY_TARGET; }
}  // namespace turboeq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace turboeq {
HWY_EXPORT(compiled_target);

namespace {

std::string target_name(int64_t target) {
  switch (target) {
    case HWY_AVX3:
      return "avx512";
    case HWY_AVX2:
      return "avx2";
    case HWY_NEON:
      return "neon";
    default:
      return "scalar";
  }
}

// Read once, because a selection hides the other targets from Highway.
const std::vector<int64_t>& runnable_targets() {
  static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const int64_t target : runnable_targets()) {
    names.push_back(target_name(target));
  }
  return names;
}

std::string current_instruction_set() {
  return target_name(HWY_DYNAMIC_DISPATCH(compiled_target)());
}

void select_instruction_set(const std::string& name) {
  for (const int64_t target : runnable_targets()) {
    if (target_name(target) == name) {
      hwy::SetSupportedTargetsForTest(target);
      hwy::GetChosenTarget().Update(target);
      return;
    }
  }
  throw std::invalid_argument("this processor cannot run the instruction set " + name);
}

}  // namespace turboeq
#endif
