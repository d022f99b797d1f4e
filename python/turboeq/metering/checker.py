# SPDX-License-Identifier: GPL-3.0-or-later
"""Locks to the test pattern in the decisions of one turbo pass, and compares them with it."""

import copy
import itertools
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..support.arrays import Floats
from ..waveforms.octets import signs
from .counts import ErrorRates
from .decisions import Decisions, Piece
from .ledger import Ledger
from .pattern import MAX_SEARCHED_BITS, Place, fits, locate, pattern_bits

# In seconds: how well a frame's end is known, and how soon a transmission's silence is noticed.
_TIMING = 0.05
_PAUSE = 0.5
# The longest that a message may take to give its first bits.
_LATENCY = 15.0


class PatternChecker:
    """Each message is locked to anew. The jump in the pattern then shows exactly what was lost.

    Args:
        since: When the receiver began to listen, in seconds.
    """

    def __init__(self, since: float = 0.0) -> None:
        self._ledger = Ledger()
        self._message: tuple[float, int] | None = None
        self._origin: Place | None = None
        """Of the message's first bit, once it is locked to."""
        self._waiting: deque[tuple[Piece, Decisions]] = deque()
        self._length: int | None = None
        """Of the test under way."""
        self._joined_at = 0
        """The first position counted in the latest message."""
        self._latest = since, since
        """The start and the stop of the latest frame that was counted."""
        self._given = 0
        """The bits of its code blocks. A stream's deframer may give those of earlier frames."""
        self._bit_rate = 0.0

    @property
    def heard_until(self) -> float:
        return self._latest[1]

    @property
    def has_reached_end(self) -> bool:
        return bool(self._length) and self._ledger.position == self._length

    def add(self, frame: Decisions, pieces: Sequence[Piece]) -> None:
        for number, group in itertools.groupby(pieces, lambda piece: piece.message):
            if (frame.burst_start, number) != self._message:
                self._message, self._origin = (frame.burst_start, number), None
                self._waiting.clear()
            self._waiting.extend((piece, frame) for piece in group)
            self._lock()

    def rates(self, now: float, *, final: bool = False, sent: int = 0) -> ErrorRates:
        """The figures if the signal has run until `now`, and with `final` ends there.

        At least `sent` bits are known to have been on the air.
        """
        ledger = copy.copy(self._ledger)
        self._close(ledger, now if final else now - _LATENCY, final)
        if sent:
            ledger.lose_until(ledger.position + sent - ledger.rates().bits)
        return ledger.rates()

    def _lock(self) -> None:
        first, is_new = self._waiting[0][0].offset, self._origin is None
        received, origin = self._received(), self._origin
        if origin is None and self._length is not None:
            origin = Place(self._ledger.position - first, self._length)
        if origin is None or not fits(received, origin.moved(first)):
            # Within a message, bits that show no other place are only wrong.
            found = locate(received)
            origin = self._origin if found is None else found.moved(-first)
        if origin is None:
            while self._waiting and len(received) >= MAX_SEARCHED_BITS:
                self._waiting.popleft()
                received = self._received()
            return
        self._origin = origin
        self._count(origin, is_new)

    def _received(self) -> Floats:
        pieces = [piece for piece, _ in self._waiting]
        received, stop = np.zeros(MAX_SEARCHED_BITS, np.float32), 0
        for piece in pieces:
            start = piece.offset - pieces[0].offset
            place = received[start : start + len(piece.bits)] if start >= 0 else received[:0]
            place[:] = signs(piece.bits[: len(place)])
            stop = max(stop, start + len(piece.bits))
        return received[:stop]

    def _count(self, origin: Place, is_new: bool) -> None:
        (piece, frame), since = self._waiting[0], self.heard_until
        position = origin.position + piece.offset
        restarts = origin.length != self._length or (is_new and position <= self._joined_at)
        if restarts:
            self._close(self._ledger, frame.burst_start, final=False)
        latest = self._waiting[-1][1]
        given = sum(len(piece.bits) for piece, each in self._waiting if each is latest)
        self._given = given if latest.in_blocks else 0
        self._latest, self._bit_rate = (latest.start, latest.stop), latest.bit_rate
        if restarts:
            # What came before is lost, unless it was sent before the receiver listened.
            opening = frame.start - frame.burst_start if frame.in_blocks and not piece.offset else 0
            was_heard = self._had_time(origin.position, max(frame.burst_start - opening - since, 0))
            was_heard &= self._had_time(position, frame.stop - since)
            self._ledger.restart(0 if was_heard else position)
            self._length = origin.length
        if is_new or restarts:
            self._joined_at = position
        for piece, frame in self._waiting:
            start = origin.moved(piece.offset)
            bits = piece.bits[: max(start.length - start.position, 0) if start.length else None]
            if len(bits):
                wrong = bits != pattern_bits(start, len(bits))
                self._ledger.enter(start.position, wrong, frame.stop, frame.in_blocks)
        self._waiting.clear()

    def _had_time(self, bits: float, seconds: float) -> bool:
        return bits <= seconds * self._bit_rate

    def _close(self, ledger: Ledger, now: float, final: bool) -> None:
        """Settle the end of the test. A frame that the signal's end cut short shows no errors."""
        if self._length is None:
            return
        (start, stop), left = self._latest, self._length - ledger.position
        was_heard = not left or self._had_time(left + self._given, now - start)
        if final and stop > now + _TIMING:
            ledger.withdraw_frames(now + _TIMING)
        elif self._length and was_heard:
            ledger.lose_until(self._length)
        elif final:
            ledger.withdraw_frames(now - _PAUSE)
