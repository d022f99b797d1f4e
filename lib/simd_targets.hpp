// SPDX-License-Identifier: GPL-3.0-or-later
// Included before every kernel: limits Highway to AVX-512, AVX2, NEON and true scalar code.
#pragma once

#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_BROKEN_EMU128 1
#if defined(__x86_64__) || defined(__i386__)
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_SCALAR))
#elif defined(__aarch64__)
#define HWY_DISABLED_TARGETS (~(HWY_NEON | HWY_SCALAR))
#else
#define HWY_DISABLED_TARGETS (~HWY_SCALAR)
#endif
