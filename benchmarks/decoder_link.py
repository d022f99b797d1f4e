# SPDX-License-Identifier: GPL-3.0-or-later
"""BPSK in white noise, for the decoder benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

BATCH = 128


def transmit(code, frames: int, ebn0: float, rng: np.random.Generator):
    """Random information bits, and the LLRs with which their code words arrive."""
    bits = rng.integers(0, 2, (frames, code.info_bits), np.uint8)
    mean = np.float32(4 * code.info_bits / code.coded_bits * 10 ** (ebn0 / 10))
    llrs = rng.standard_normal((frames, code.coded_bits), np.float32)
    llrs *= np.sqrt(2 * mean)
    llrs += mean - 2 * mean * code.encode(bits).astype(np.float32)
    return bits, llrs


@dataclass
class Count:
    ebn0: float
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0

    @property
    def block_rate(self) -> float:
        return self.frame_errors / self.frames

    @property
    def bit_rate(self) -> float:
        return self.bit_errors / self.bits


def count_errors(
    code, ebn0: float, errors: int, max_frames: int, seed: int, gain: float = 1, **options
) -> Count:
    """Decode `gain` times the true LLRs until `errors` blocks fail or `max_frames` are sent."""
    rng = np.random.default_rng([seed, round(1000 * (ebn0 + 100))])
    count = Count(ebn0)
    while count.frame_errors < errors and count.frames < max_frames:
        bits, llrs = transmit(code, min(BATCH, max_frames - count.frames), ebn0, rng)
        wrong = np.count_nonzero(code.decode(gain * llrs, **options).bits != bits, axis=1)
        count.frames += len(bits)
        count.frame_errors += np.count_nonzero(wrong)
        count.bits += bits.size
        count.bit_errors += int(wrong.sum())
    return count


def ebn0_at(rate: float, ebn0s: Sequence[float], rates: Sequence[float]) -> float:
    """Where a falling curve has this error rate, straight in the logarithm between its points."""
    return float(np.interp(-np.log(rate), -np.log(rates), ebn0s))
