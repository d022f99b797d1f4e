# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts decoded frames together into messages and reports."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..sync import BurstEnd, FrameJob, Lock
from ..turbo import Pass
from ..waveforms.description import Deframer, MessageEnd, Octets, Transmission
from .events import Event, MessageReport, Payload
from .measurements import BurstMeter

_CUT_OFF = "its end was not received"


@dataclass
class _OpenMessage:
    number: int
    length: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)

    def skip_to(self, offset: int) -> None:
        if offset > self.length:
            self.missing.append((self.length, offset))
            self.length = offset


@dataclass
class _OpenBurst:
    lock: Lock
    deframer: Deframer
    meter: BurstMeter


class Assembler:
    """Takes the synchronizer's jobs in their order, each frame with its last pass."""

    def __init__(self) -> None:
        self._messages = 0
        self._message: _OpenMessage | None = None
        self._burst: _OpenBurst | None = None
        self._earlier: Transmission | None = None

    def add_frame(self, job: FrameJob, last: Pass) -> list[Event]:
        """For ``uw``, a frame that is left out counts as lost."""
        assert last.decoding is not None
        burst, events = self._enter(job.lock)
        burst.meter.add(job, last)
        return events + self._deliver(burst.deframer.add(job.index, last.decoding))

    def end_burst(self, end: BurstEnd) -> list[Event]:
        burst, events = self._enter(end.lock)
        self._burst = None
        rest = self._deliver(burst.deframer.finish())
        report = burst.meter.report(end, burst.deframer.blocks, burst.deframer.lost_blocks)
        # A message that ends with the burst is reported after it.
        rest.insert(-1 if rest and isinstance(rest[-1], MessageReport) else len(rest), report)
        return events + rest

    def flush(self) -> list[Event]:
        """No more bursts will come, so a message that is still open has been cut off."""
        return [] if self._message is None else self._deliver([MessageEnd(0, _CUT_OFF)])

    def _enter(self, lock: Lock) -> tuple[_OpenBurst, list[Event]]:
        if self._burst is not None and self._burst.lock is lock:
            return self._burst, []
        transmission, earlier = lock.transmission, self._earlier
        events = [] if earlier and transmission.continues(earlier) else self.flush()
        self._burst = _OpenBurst(lock, transmission.deframer(), BurstMeter(lock))
        self._earlier = transmission
        return self._burst, events

    def _deliver(self, pieces: Iterable[Octets | MessageEnd]) -> list[Event]:
        events: list[Event] = []
        for piece in pieces:
            if self._message is None:
                self._message = _OpenMessage(self._messages)
                self._messages += 1
            message = self._message
            if isinstance(piece, Octets):
                message.skip_to(piece.offset)
                message.length += len(piece.data)
                if piece.data:
                    events.append(
                        Payload(message=message.number, offset=piece.offset, data=piece.data)
                    )
            else:
                message.skip_to(piece.length)
                self._message = None
                events.append(
                    MessageReport(
                        message=message.number,
                        length=message.length,
                        missing=tuple(message.missing),
                        fault=piece.fault,
                    )
                )
        return events
