# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the messages in a stream of decoded bits.

The markers are not escaped, so an end marker only counts once it is clear that no data follow it.
"""

from dataclasses import dataclass, field

import numpy as np

from ...support.arrays import Floats, Integers
from ..description import MessageEnd, Octets
from ..octets import to_octets
from .coding import error_chances
from .markers import END_OF_MESSAGE, MARKER_BITS, START_OF_MESSAGE, is_exact, marker_scores, support

NO_START = "its start was not received"
NO_END = "no end marker was received"
DAMAGED_END = "its end marker is damaged"

Pieces = list[Octets | MessageEnd]

# In nats. Three bits that are sure and wrong, or half of them unsure, still make a marker.
_MARKER_SCORE = 10.0
_FLUSH_SCORE = -4.0
_SURE = 3.0
# A decoder that has too little of the code, as in the tail that stays in an interleaver, invents
# data with LLRs up to about this. They must not outweigh an exact end marker.
_BEYOND_INVENTION = 8.0
# So many sure changes between zero and one are data, and not idle with some errors.
_BUSY = 48
_MAX_HELD = 1 << 20
_LIKELY_ERRORS = 2.0
_DOUBTFUL = 0.05
# Runs of this many bits that are more often wrong are not passed on at either end of a message.
_HEARD_RUN = 64
_LOST = 0.05


@dataclass(frozen=True, kw_only=True)
class Framing:
    """How a waveform marks its messages. Lengths are in message bits.

    Attributes:
        flush: The zeros that surely follow the end marker.
        block: If given, those zeros stop at the next multiple of this.
        slack: What follows the zeros this closely may be anything.
        lead: If given, messages have a start marker, and one may follow another. Anything may
            come before the first, and in the interleaver's tail, for this long.
        idle: With `lead`, a message has ended once its end marker is followed by this much idle.
    """

    flush: int
    block: int | None = None
    slack: int
    lead: int | None = None
    idle: int = _MAX_HELD


@dataclass
class _Message:
    faults: list[str] = field(default_factory=list)
    length: int = 0
    errors: float = 0.0
    doubtful: range = range(0)

    def add(self, llrs: Floats) -> Pieces:
        """Ones, the idle state of a start-stop line, fill up a last octet that is not whole."""
        if not len(llrs):
            return []
        chances, offset = error_chances(llrs), self.length
        self.errors += float(chances.sum())
        if len(places := offset + np.flatnonzero(chances > _DOUBTFUL) // 8):
            self.doubtful = range((self.doubtful or places)[0], places[-1] + 1)
        data = to_octets(np.pad(llrs < 0, (0, -len(llrs) % 8), constant_values=True))
        self.length += len(data)
        return [Octets(offset, data)]

    def end(self, *faults: str) -> MessageEnd:
        found = [*self.faults, *faults]
        if self.errors >= _LIKELY_ERRORS and self.doubtful:
            first, last = self.doubtful[0], self.doubtful[-1]
            found.append(f"about {self.errors:.0f} bits are wrong, within octets {first}-{last}")
        return MessageEnd(self.length, "; ".join(found) or None)


class MessageReader:
    """Takes the posterior LLRs of the message bits. `joined` means that the start was missed."""

    def __init__(self, framing: Framing, *, joined: bool = False) -> None:
        self._framing = framing
        self._held: Floats = np.zeros(0, np.float32)
        self._position = 0
        self._message = None
        if framing.lead is None:
            self._message = _Message([NO_START] if joined else [])
        self._first = True
        self.last_end = 0
        """Where the last message stopped, with its end marker."""
        self.ended_exactly = False
        """Whether that marker was there, and without errors."""

    def add(self, start: int, llrs: Floats, *, final: bool = False) -> Pieces:
        """Take the bits from `start` on. Those that were taken before are passed over."""
        self._held = np.concatenate(
            [self._held, llrs[max(self._position + len(self._held) - start, 0) :]]
        )
        pieces: Pieces = []
        while self._message is not None or self._open(final):
            pieces += self._read(final)
            if self._message is not None:
                break
        return pieces

    def rewind(self) -> None:
        """Forget all that follows the last message, so that it can be given again."""
        self._held, self._position = self._held[:0], self.last_end

    def _open(self, final: bool) -> bool:
        """Begin a message at its start marker, or else where there are data."""
        if self._framing.lead is None:
            self._take(len(self._held))
            return False
        changes, starts = self._changes(after_exact_end=self.ended_exactly), self._starts()
        busy = changes[_BUSY] if len(changes) > _BUSY else len(self._held)
        lead = self._framing.lead - self._position if self._first else 0
        # After an exact end, what no end marker follows must also lie clear of the tail.
        may_be_tail = self.ended_exactly and not self._ends()
        if may_be_tail and busy + self._framing.lead >= len(self._held):
            busy = len(self._held)
        if len(starts) and (
            starts[0] < busy or (starts[0] < lead and all(end > starts[0] for end in self._ends()))
        ):
            self._take(starts[0] + MARKER_BITS)
            self._message = _Message()
        elif (final and self._first) or (
            busy < len(self._held)
            and (final or len(self._held) > max(busy, lead) + 2 * MARKER_BITS)
        ):
            first = self._heard().start
            self._take(first + -(self._position + first) % 8)
            self._message = _Message([NO_START])
        else:
            self._take(max(len(self._held) - self._framing.idle - self._framing.lead, 0))
            return False
        self._first = False
        return True

    def _read(self, final: bool) -> Pieces:
        """Pass on what surely belongs to the open message, and close it if it has ended."""
        assert self._message is not None
        ends, stop = self._ends(), len(self._held)
        for start in self._starts():
            earlier = [end for end in ends if end < start and self._is_last(end, start)]
            if earlier or (self._message.faults and self._follows_idle(start)):
                return self._close(earlier, start)
        ends = [end for end in ends if self._is_last(end, stop)]
        if final or (ends and stop - ends[-1] > self._framing.idle):
            return self._close(ends, stop)
        heard = max(self._heard().stop, stop - _MAX_HELD)
        safe = min([*ends, heard, max(stop - 2 * MARKER_BITS, 0)])
        return self._message.add(self._take(safe - safe % 8))

    def _close(self, ends: list[int], stop: int) -> Pieces:
        """End the message at the best of these markers, or with none where its signal stops."""
        message, self._message = self._message, None
        assert message is not None
        if not ends:
            self.last_end, self.ended_exactly = self._position + stop, False
            kept = min(self._heard().stop, stop)
            return [*message.add(self._take(stop)[: kept - kept % 8]), message.end(NO_END)]
        exact = [end for end in ends if is_exact(self._held, end, END_OF_MESSAGE)]
        scores = marker_scores(self._held, END_OF_MESSAGE)
        pieces = message.add(self._take(exact[-1] if exact else max(ends, key=scores.__getitem__)))
        self._take(MARKER_BITS)
        self.last_end, self.ended_exactly = self._position, bool(exact)
        return [*pieces, message.end() if exact else message.end(DAMAGED_END)]

    def _ends(self) -> list[int]:
        """The end markers that have their zeros after them, as far as those have come."""
        places = np.flatnonzero(marker_scores(self._held, END_OF_MESSAGE) > _MARKER_SCORE)
        return [
            place
            for place in places.tolist()
            if support(self._held[place + MARKER_BITS : self._flush_stop(place)]).sum()
            > _FLUSH_SCORE
        ]

    def _flush_stop(self, end: int) -> int:
        flush, block = self._framing.flush, self._framing.block
        if block is not None:
            flush = min(flush, -(self._position + end + MARKER_BITS) % block)
        return end + MARKER_BITS + flush

    def _is_last(self, end: int, stop: int) -> bool:
        """Whether no data lie between this end marker and `stop`."""
        exact = is_exact(self._held, end, END_OF_MESSAGE)
        first = self._flush_stop(end) + self._framing.slack * exact
        stop = min(stop, first + self._framing.idle) if exact else stop
        return len(self._changes(slice(first, stop), after_exact_end=exact)) < _BUSY

    def _starts(self) -> Integers:
        if self._framing.lead is None:
            return np.zeros(0, int)
        return np.flatnonzero(marker_scores(self._held, START_OF_MESSAGE) > _MARKER_SCORE)

    def _follows_idle(self, start: int) -> bool:
        before = self._held[max(start - MARKER_BITS, 0) : start] < 0
        idle = len(before) == MARKER_BITS and (before.all() or not before.any())
        return bool(idle) and is_exact(self._held, start, START_OF_MESSAGE)

    def _heard(self) -> range:
        """From the first octets that are more than guesses to the last."""
        chances, run = error_chances(self._held), min(_HEARD_RUN, len(self._held))
        sums = np.cumsum(np.pad(chances, (1, 0)), dtype=np.float64)
        places = np.flatnonzero(sums[run:] - sums[: len(sums) - run] <= _LOST * run)
        if not len(places):
            return range(0)
        first, last = places[0], places[-1]
        doubtful = np.flatnonzero(chances > _LOST / 10)
        start = doubtful[doubtful < first + run].max(initial=first - 1) + 1
        return range(start, max(doubtful[doubtful >= last].min(initial=last + run), start))

    def _changes(self, part: slice = slice(None), *, after_exact_end: bool) -> Integers:
        """Where a sure zero and a sure one meet, counted within this part of what is held."""
        llrs = self._held[part]
        sure = np.sign(llrs) * (np.abs(llrs) > (_BEYOND_INVENTION if after_exact_end else _SURE))
        return np.flatnonzero(sure[1:] * sure[:-1] < 0)

    def _take(self, count: int) -> Floats:
        taken, self._held = self._held[:count], self._held[count:]
        self._position += len(taken)
        return taken
