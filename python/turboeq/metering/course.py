# SPDX-License-Identifier: GPL-3.0-or-later
"""One receiver's errors over time and in total, as the dashboard shows them."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..support.arrays import Complexes, Floats
from .conditions import counts_since
from .reports import WORRYING_SILENCE

_POINTS_KEPT = 1000


@dataclass(frozen=True, kw_only=True)
class Totals:
    """An error counter's figures at one `time`, counted `since` another. One value a pass."""

    time: float
    since: float
    silent_seconds: float
    bits: Floats
    bit_errors: Floats
    blocks: Floats
    block_errors: Floats
    ber_interval: Floats


@dataclass(frozen=True, kw_only=True)
class FrameFacts:
    """What is known of a frame without a test pattern."""

    time: float
    since: float
    burst_start: float
    passes: int
    blocks: int
    lost_blocks: int

    @property
    def counts(self) -> bool:
        return counts_since(self.burst_start, self.since)


@dataclass(frozen=True, kw_only=True)
class ShownFrame:
    """The parts of a `FrameSummary` that are drawn."""

    first_symbols: Complexes
    last_symbols: Complexes
    response: Floats
    delay_step: float
    conditions: str
    facts: FrameFacts


class Point(NamedTuple):
    time: float
    first: float
    last: float
    """The error rates after the first pass and the last. NaN if not known."""


class ErrorCourse:
    """Only what was counted: the test pattern's wrong bits, or else the blocks that failed.

    While no pattern is heard, all of it is lost.
    """

    def __init__(self) -> None:
        self.points: deque[Point] = deque(maxlen=_POINTS_KEPT)
        self.totals: Totals | None = None
        self.since = self.time = 0.0
        self._frames = self._passes = self._blocks = self._lost_blocks = 0

    def add_frame(self, frame: FrameFacts) -> None:
        self._advance(frame.time, frame.since)
        if frame.counts and frame.since == self.since:
            self._frames, self._passes = self._frames + 1, self._passes + frame.passes
            self._blocks += frame.blocks
            self._lost_blocks += frame.lost_blocks
        if self.totals is None and frame.blocks:
            self.points.append(Point(frame.time, np.nan, frame.lost_blocks / frame.blocks))

    def add_totals(self, totals: Totals) -> None:
        earlier, self.totals = self.totals, totals
        self._advance(totals.time, totals.since)
        if earlier is None:
            self.points.clear()
        bits, errors = totals.bits[[0, -1]], totals.bit_errors[[0, -1]]
        if earlier is not None and earlier.since == totals.since:
            bits, errors = bits - earlier.bits[[0, -1]], errors - earlier.bit_errors[[0, -1]]
        if bits[-1] > 0:
            rates = np.where(bits > 0, errors / np.maximum(bits, 1), 1)
            self.points.append(Point(totals.time, *np.clip(rates, 0, 1)))
        elif totals.silent_seconds >= WORRYING_SILENCE:
            self.points.append(Point(totals.time, 1.0, 1.0))

    def __str__(self) -> str:
        totals, facts = self.totals, []
        if totals is not None and totals.bits[-1]:
            errors, bits = totals.bit_errors[-1], totals.bits[-1]
            facts.append(f"BER {errors / bits:.2g} ({errors:.0f} of {bits:.0f} bits)")
            facts.append(f"{totals.block_errors[-1]:.0f} of {totals.blocks[-1]:.0f} blocks wrong")
        elif self._blocks:
            facts.append(f"{self._lost_blocks} of {self._blocks} blocks lost in the frames heard")
        if self._frames:
            facts.append(f"{self._passes / self._frames:.1f} passes a frame")
        if totals is not None and totals.silent_seconds >= WORRYING_SILENCE:
            facts.append(f"no test pattern for {totals.silent_seconds:.0f} s")
        return ", ".join(facts) or "no frame yet"

    def _advance(self, time: float, since: float) -> None:
        self.time = max(self.time, time)
        if since > self.since:
            self.since = since
            self._frames = self._passes = self._blocks = self._lost_blocks = 0
