// SPDX-License-Identifier: GPL-3.0-or-later
// Run-time choice of the instruction set.
#pragma once

#include <string>
#include <vector>

namespace turboeq {

/// The instruction sets that this build has and this processor runs, fastest first.
std::vector<std::string> instruction_sets();

/// The instruction set that kernels dispatch to now.
std::string current_instruction_set();

/// Makes the whole process use one of instruction_sets(). No kernel may be running.
void select_instruction_set(const std::string& name);

}  // namespace turboeq
