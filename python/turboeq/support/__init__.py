# SPDX-License-Identifier: GPL-3.0-or-later
"""What every other package leans on: arrays, errors, files, plots, threads and SIMD."""
