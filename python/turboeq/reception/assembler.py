# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts decoded frames together into messages and reports."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from ..sync import BurstEnd, FrameJob, Lock
from ..turbo import Pass
from ..waveforms.description import Deframer, MessageEnd, Octets
from .events import BurstReport, Event, MessageReport, Payload
from .measurements import BurstMeter

_CUT_OFF = "its end was not received"
# In seconds. A transmission that outlasts a silence by more than this has come back.
_RETURN = 1.0
_MISMATCH = "it fails its check, so its parts are not all of one message"
# In seconds between two bursts: the most that a transmitter's padding can make, and how much
# longer than the last pause the next may be.
_LONGEST_PAUSE, _PAUSE_MARGIN = 120.0, 5.0


@dataclass
class _OpenMessage:
    number: int
    start: float
    length: int = 0
    missing: list[tuple[int, int]] = field(default_factory=list)
    sha256: Any = field(default_factory=hashlib.sha256)
    pause: float = _LONGEST_PAUSE
    """Before its latest burst."""

    def skip_to(self, offset: int) -> None:
        if offset > self.length:
            self.missing.append((self.length, offset))
            self.length = offset

    def fault_at(self, end: MessageEnd) -> str | None:
        is_right = self.missing or self.sha256.digest().startswith(end.digest)
        return end.fault or (None if is_right else _MISMATCH)


@dataclass
class _OpenBurst:
    lock: Lock
    deframer: Deframer
    meter: BurstMeter
    has_delivered: bool = False
    early_report: BurstReport | None = None
    """The one that went out when it fell silent, unless it has carried something since."""

    def report(self, end: BurstEnd) -> BurstReport:
        return self.meter.report(end, self.deframer.blocks, self.deframer.lost_blocks)

    def was_reported(self, final: BurstReport) -> bool:
        early = self.early_report
        return (
            early is not None
            and final.duration < early.duration + _RETURN
            and (final.blocks, final.fault) == (early.blocks, early.fault)
        )


class Assembler:
    """Takes the synchronizer's jobs in their order, each frame with its last pass.

    A message that ends with its burst is reported after it. So one that ends a frame waits for the
    next job, and a silence after it counts as the burst's end without the wait for a fade.
    """

    def __init__(self) -> None:
        self._messages = 0
        self._message: _OpenMessage | None = None
        self._burst: _OpenBurst | None = None
        self._earlier: Lock | None = None
        self._latest_report: BurstReport | None = None
        self._held: list[Event] = []
        self._time = self._frequency = 0.0

    def add_frame(self, job: FrameJob, last: Pass) -> list[Event]:
        """For ``uw``, a frame that is left out counts as lost."""
        assert last.decoding is not None
        burst, events = self._enter(job.lock)
        burst.meter.add(job, last)
        pieces = burst.deframer.add(job.index, last.decoding)
        if any(isinstance(piece, MessageEnd) for piece in pieces) or job.is_silenced:
            self._latest_report = burst.report(job.so_far) if job.so_far else None
        self._frequency = job.lock.centre + job.frequency_offset
        if burst.has_delivered:
            self._time = max(self._time, job.start)
        if new := self._deliver(pieces):
            burst.has_delivered, burst.early_report = True, None
        if job.is_silenced and self._latest_report and _ends_message(self._held + new):
            burst.early_report = self._latest_report
            return events + _with_report(self.release() + new, self._latest_report)
        events += self.release() + new
        if _ends_message(new):
            self._held = [events.pop()]
        return events

    def end_burst(self, end: BurstEnd) -> list[Event]:
        burst, events = self._enter(end.lock)
        self._burst = None
        pieces = burst.deframer.finish()
        report = self._latest_report = burst.report(end)
        rest = self.release() + self._deliver(pieces)
        if not rest and burst.was_reported(report):
            return events
        return events + _with_report(rest, report)

    def release(self) -> list[Event]:
        """The report of a message that waits to see whether its burst ends with it."""
        held, self._held = self._held, []
        return held

    def flush(self) -> list[Event]:
        """No more bursts will come, so a message that is still open has been cut off."""
        return self.release() + self._deliver([MessageEnd(0, _CUT_OFF)] if self._message else [])

    def _enter(self, lock: Lock) -> tuple[_OpenBurst, list[Event]]:
        if self._burst is not None and self._burst.lock is lock:
            return self._burst, []
        events = self.release() if self._join(lock) else self.flush()
        self._time = max(lock.start, 0.0)
        self._burst = _OpenBurst(lock, lock.transmission.deframer(), BurstMeter(lock))
        self._earlier = lock
        return self._burst, events

    def _join(self, lock: Lock) -> bool:
        """Let this burst go on with the open message, if it can have followed the last."""
        message, earlier, transmission = self._message, self._earlier, lock.transmission
        if not (message and earlier and transmission.continues(earlier.transmission)):
            return False
        if (symbols := transmission.symbols_since(earlier.transmission)) is None:
            return True
        pause = lock.start - earlier.start - symbols / lock.symbol_rate
        longest, message.pause = message.pause + _PAUSE_MARGIN, max(pause, 0.0)
        return pause <= longest and lock.symbol_rate == earlier.symbol_rate

    def _deliver(self, pieces: Iterable[Octets | MessageEnd]) -> list[Event]:
        events: list[Event] = []
        for piece in pieces:
            if self._message is None:
                self._message = _OpenMessage(self._messages, self._time)
                self._messages += 1
            message = self._message
            if isinstance(piece, Octets):
                message.skip_to(piece.offset)
                message.length += len(piece.data)
                message.sha256.update(piece.data)
                if piece.data:
                    events.append(self._payload(message, piece))
            else:
                if piece.padded and piece.length > message.length:
                    events.append(self._payload(message, Octets(piece.length, b"")))
                message.skip_to(piece.length)
                self._message = None
                events.append(
                    MessageReport(
                        message=message.number,
                        length=message.length,
                        missing=tuple(message.missing),
                        fault=message.fault_at(piece),
                        start=message.start,
                        burst=self._latest_report,
                    )
                )
        return events

    def _payload(self, message: _OpenMessage, piece: Octets) -> Payload:
        return Payload(
            message=message.number, offset=piece.offset, data=piece.data, frequency=self._frequency
        )


def _ends_message(events: list[Event]) -> bool:
    return bool(events) and isinstance(events[-1], MessageReport)


def _with_report(events: list[Event], report: BurstReport) -> list[Event]:
    """The burst's report goes after its last payload, and before the message that ends there."""
    if events and isinstance(last := events[-1], MessageReport):
        return [*events[:-1], report, replace(last, burst=report)]
    return [*events, report]
