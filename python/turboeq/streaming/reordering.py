# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames on their way round a turbo loop that runs elsewhere, and their return to order."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ..reception import Assembler, Event, MessageReport
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from ..turbo.code import Decoding
from ..turbo.settings import TurboSettings
from ..waveforms.uw import UniqueWordWaveform


@dataclass(eq=False)
class PendingFrame:
    """One frame, from when it is cut until it is decoded or given up."""

    number: int
    job: FrameJob
    effort: float = 1.0
    """The part of the turbo iterations that it may have."""
    first: Pass | None = None
    last: Pass | None = None
    lost: bool = False
    decodings: list[Decoding] = field(default_factory=list)
    """One for each pass so far."""
    settings: TurboSettings | None = None

    @property
    def is_over(self) -> bool:
        return self.lost or self.last is not None

    def ends_with(self, state: Pass, settings: TurboSettings) -> bool:
        """Take note of a decoded pass, and say whether no other follows."""
        if state.iteration == 0:
            self.first = state
        assert state.decoding is not None
        self.decodings[state.iteration :], self.settings = [state.decoding], settings
        allowed = math.floor(settings.turbo_iterations * self.effort)
        return state.is_last(settings) or state.iteration >= allowed


class SignalEnd:
    """What follows, if anything, is another signal."""


class ReorderBuffer:
    """Hands on what the synchronizer found in its order, whichever frame is decoded first."""

    def __init__(self) -> None:
        self._queue: deque[PendingFrame | BurstEnd | SignalEnd] = deque()
        self._assembler = Assembler()
        self._has_unmarked_hole = False

    def __len__(self) -> int:
        return len(self._queue)

    @property
    def pending(self) -> list[PendingFrame]:
        return [entry for entry in self._queue if isinstance(entry, PendingFrame)]

    def add(self, entry: PendingFrame | BurstEnd | SignalEnd) -> None:
        self._queue.append(entry)

    def in_order(self) -> Iterator[PendingFrame | BurstEnd | Event]:
        """Each frame that is over, or burst's end, with none before it; then what it carried."""
        while self._queue and (
            not isinstance(self._queue[0], PendingFrame) or self._queue[0].is_over
        ):
            entry = self._queue.popleft()
            if isinstance(entry, PendingFrame) and entry.last is None:
                # A message that ended before the hole is not to be marked by it.
                yield from map(self._marked, self._assembler.release())
            if not isinstance(entry, SignalEnd):
                yield entry
            yield from map(self._marked, self._assemble(entry))
            self._has_unmarked_hole &= isinstance(entry, PendingFrame)

    def _assemble(self, entry: PendingFrame | BurstEnd | SignalEnd) -> list[Event]:
        if isinstance(entry, SignalEnd):
            return self._assembler.flush()
        if isinstance(entry, BurstEnd):
            return self._assembler.end_burst(entry)
        if entry.last is not None:
            return self._assembler.add_frame(entry.job, entry.last)
        # Only the native waveform numbers its octets, so that a hole shows by itself.
        self._has_unmarked_hole |= entry.job.lock.transmission.waveform != UniqueWordWaveform.name
        return []

    def _marked(self, event: Event) -> Event:
        if not (self._has_unmarked_hole and isinstance(event, MessageReport)):
            return event
        self._has_unmarked_hole = False
        return replace(event, fault=event.fault or "a frame was lost in the turbo loop")
