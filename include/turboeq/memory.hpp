// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace turboeq {

/// Gives the system back this thread's pool of working memory, and the holes in the heap.
void release_memory();

}  // namespace turboeq
