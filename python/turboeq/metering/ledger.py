# SPDX-License-Identifier: GPL-3.0-or-later
"""Accounts for each bit of a test once: as right, wrong or lost."""

import copy
from collections import deque

import numpy as np

from ..support.arrays import Mask
from .counts import ErrorRates, ErrorSums, Stretch

STREAM_BLOCK = 1024
"""The bits that count as a block where a waveform has no code blocks."""

# A message whose end marker was missed runs on through its padding. These many stretches can be
# taken back when the next message shows that.
_OPEN_STRETCHES = 128


class Ledger:
    """A shallow copy is independent of it."""

    def __init__(self) -> None:
        self.position = 0
        """Of the next bit."""
        self._settled = ErrorSums()
        self._open: deque[tuple[Stretch, Mask | None]] = deque()
        self._first = 0
        self._code_block: int | None = None

    def __copy__(self) -> "Ledger":
        twin = Ledger()
        vars(twin).update(vars(self), _settled=copy.copy(self._settled), _open=self._open.copy())
        return twin

    def restart(self, position: int) -> None:
        """Another test begins, and is counted from here."""
        self._settle(0)
        self.position = self._first = position

    def enter(self, position: int, wrong: Mask, frame: float, is_block: bool) -> None:
        """Received bits, from a frame that stops at the time `frame`."""
        self._code_block = max(self._code_block or 0, len(wrong)) if is_block else None
        self._withdraw_from(position)
        self.lose_until(position)
        wrong = wrong[self.position - position :]
        edges = range(-self.position % STREAM_BLOCK, len(wrong), STREAM_BLOCK)
        for part in [wrong] if is_block else np.split(wrong, edges):
            self._append(len(part), part, frame)
        self._settle(_OPEN_STRETCHES)

    def lose_until(self, position: int) -> None:
        self._append(position - self.position, None, None)

    def withdraw_frames(self, time: float) -> None:
        """Take back the last frames, as far as they stop after `time`."""
        while self._open and (self._open[-1][0].frame or -np.inf) > time:
            self.position = self._open.pop()[0].position

    def rates(self) -> ErrorRates:
        sums = copy.copy(self._settled)
        for stretch, _ in self._open:
            sums.add(stretch)
        return sums.rates()

    def _append(self, size: int, wrong: Mask | None, frame: float | None) -> None:
        if size <= 0:
            return
        if self._code_block:
            blocks, shares = -(-size // self._code_block), False
        else:
            before = self.position % STREAM_BLOCK
            blocks = -(-(before + size) // STREAM_BLOCK)
            shares = before > 0 and self.position > self._first
        errors = size if wrong is None else int(np.count_nonzero(wrong))
        self._open.append((Stretch(self.position, size, errors, blocks, shares, frame), wrong))
        self.position += size

    def _withdraw_from(self, position: int) -> None:
        while self._open and self.position > position:
            stretch, wrong = self._open.pop()
            self.position, kept = stretch.position, position - stretch.position
            self._append(kept, None if wrong is None else wrong[:kept], stretch.frame)

    def _settle(self, kept: int) -> None:
        while len(self._open) > kept:
            self._settled.add(self._open.popleft()[0])
