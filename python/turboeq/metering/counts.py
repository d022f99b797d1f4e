# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums of errors, and the rates and confidence intervals that follow from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.intervals import Interval, clustered_interval


@dataclass(frozen=True, kw_only=True)
class ErrorRates:
    """A test's figures after one turbo pass. What was lost counts as sent, and as wrong.

    The rates are None until a bit has been counted. The intervals are of 95%.
    """

    bits: int
    bit_errors: int
    lost_bits: int
    blocks: int
    block_errors: int
    lost_blocks: int
    ber: float | None
    ber_interval: Interval
    bler: float | None
    bler_interval: Interval


class Stretch(NamedTuple):
    """Received bits that lie within one block, or any run of lost bits."""

    position: int
    size: int
    errors: int
    blocks: int
    """That it lies in."""
    shares_block: bool
    """Its first block is the last of the stretch before it."""
    frame: float | None
    """The time at which its frame stops. None if it was lost."""


class ErrorSums:
    """Takes the stretches of a test in their order.

    Errors come a fade at a time, so each frame and each lost stretch is one independent trial.
    """

    def __init__(self) -> None:
        self._trials = self._lost_bits = self._lost_blocks = 0
        # Of bits, bit errors, blocks and block errors.
        self._trial = np.zeros(4, np.int64)
        self._sums = np.zeros(4, np.int64)
        self._products = np.zeros((4, 4))
        self._frame: float | None = None
        self._is_block_wrong = False

    def add(self, stretch: Stretch) -> None:
        if stretch.frame is None or stretch.frame != self._frame:
            self._products = self._products + np.outer(self._trial, self._trial.astype(float))
            self._trial, self._frame = np.zeros(4, np.int64), stretch.frame
            self._trials += 1
        was_wrong = stretch.shares_block and self._is_block_wrong
        wrong_blocks = stretch.blocks - was_wrong if stretch.errors else 0
        self._is_block_wrong = was_wrong or stretch.errors > 0
        counts = stretch.size, stretch.errors, stretch.blocks - stretch.shares_block, wrong_blocks
        # Never in place, so that a shallow copy can go on by itself.
        self._trial, self._sums = self._trial + counts, self._sums + counts
        if stretch.frame is None:
            self._lost_bits += stretch.size
            self._lost_blocks += wrong_blocks

    def rates(self) -> ErrorRates:
        bits, bit_errors, blocks, block_errors = self._sums.tolist()
        products = self._products + np.outer(self._trial, self._trial.astype(float))

        def interval(errors: int, count: int, part: slice) -> Interval:
            weights = np.array([-errors / max(count, 1), 1])
            scatter = float(weights @ products[part, part] @ weights)
            return clustered_interval(errors, count, self._trials, scatter)

        return ErrorRates(
            bits=bits,
            bit_errors=bit_errors,
            lost_bits=self._lost_bits,
            blocks=blocks,
            block_errors=block_errors,
            lost_blocks=self._lost_blocks,
            ber=bit_errors / bits if bits else None,
            ber_interval=interval(bit_errors, bits, slice(0, 2)),
            bler=block_errors / blocks if blocks else None,
            bler_interval=interval(block_errors, blocks, slice(2, 4)),
        )
