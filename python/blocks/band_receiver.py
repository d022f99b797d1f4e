# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver of every signal in a band."""

from collections.abc import Iterable
from typing import Any

from turboeq import BandReceiver, Overload, Payload
from turboeq.band import BandEvent
from turboeq.band.delivery import Delivery
from turboeq.band.outputs import Origin
from turboeq.band.overload import describe_overload
from turboeq.band.receiver import DEFAULT_MAX_CHANNELS
from turboeq.metering.conditions import Conditions
from turboeq.reception import MessageReport
from turboeq.streaming.backlog import Piece
from turboeq.streaming.listening import Target, target_options
from turboeq.streaming.options import given_options
from turboeq.streaming.recorder import Recorder, Stamp
from turboeq.support.files import PathLike
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import RECEIVER_DEFAULTS

from .base import DEFAULT_SAMPLE_RATE
from .intake import sample_type
from .listening_worker import (
    DEFAULT_BACKLOG_SECONDS,
    EVENT_OUTPUTS,
    ListeningBlock,
    ListeningWorker,
)
from .radio_input import RadioIntake

_COUNTED_AS = {
    "passes": "hurried_frames",
    "search": "shed_searches",
    "transmission": "shed_signals",
}


class _BandWorker(ListeningWorker):
    def __init__(self, receiver: BandReceiver, sample_rate: float, **options: Any) -> None:
        self.origin = Origin()
        self.delivery: Delivery | None = None
        options |= {"place": lambda hz: self.origin.describe(hz), "outputs": EVENT_OUTPUTS}
        super().__init__("band_receiver", sample_rate, **options)
        self._receiver, self._sample_rate = receiver, sample_rate
        self._position = 0

    def step(self) -> bool | None:
        ended, piece = self.backlog.ended, self.backlog.take()
        if piece is not None:
            self._take(piece)
            return True
        if not ended:
            return False
        self._deliver(self._receiver.flush())
        return None

    def stop(self) -> bool:
        super().stop()
        if self.ran_to_end:
            self._receiver.close()
        return True

    def _take(self, piece: Piece) -> None:
        self._record("write", piece)
        if piece.restart:
            # What was heard on the old tuning is named by it.
            self._deliver(self._receiver.flush())
        self._position += piece.missing
        self.origin.frequency = piece.frequency or self.origin.frequency
        for _, mark in piece.marks:
            if isinstance(mark, Stamp) and mark.utc is not None:
                self.origin.time = mark.utc - self._position / self._sample_rate
        self._position += len(piece.samples)
        self._receiver.effort = self.backlog.effort
        self._deliver(piece.feed(self._receiver))

    def _deliver(self, events: list[BandEvent]) -> None:
        for event in events:
            if isinstance(event, Overload):
                self.faults.report(_COUNTED_AS[event.shed], describe_overload(event))
            elif isinstance(event, Payload):
                self._publish_event(event, {"frequency": event.frequency})
            else:
                burst = event.burst if isinstance(event, MessageReport) else event
                frequency = burst.frequency if burst else None
                self._publish_event(event, self.origin.keys(event.start, frequency))
        self._lines.stop_waiting()
        if self.delivery:
            self.delivery.add(events)


class band_receiver(ListeningBlock):
    """Finds every transmission in wide IQ or audio, and decodes them all at the same time.

    Args:
        link: What to listen for, as for `receiver`; None for anything.
        sample_rate: Of the input.
        audio: The input is real audio, not complex IQ.
        frequencies: The centres to listen on in place of the search, in Hz within the input.
        max_offset: How far from each of them to search, in Hz; up to 500.
        branches: The number of inputs, one for each antenna.
        workers: The processes that decode; None for one on each core.
        max_channels: How many signals the search may examine and follow at once.
        live: Never hold the source up. When behind, shed work, and at last drop samples.
        max_backlog: With `live`, samples are dropped once this many seconds of them wait.
        record: A file for the samples, best ending in ``.sigmf-meta``.
        verbose: Describe each burst and message on standard error.
        options: Fields of `TurboSettings`, as changes to its preset ``receiver``.
    """

    def __init__(
        self,
        link: Target = None,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        *,
        audio: bool = False,
        frequencies: Iterable[float] | None = None,
        max_offset: float = DEFAULT_MAX_OFFSET,
        branches: int = 1,
        workers: int | None = None,
        max_channels: int = DEFAULT_MAX_CHANNELS,
        live: bool = False,
        max_backlog: float = DEFAULT_BACKLOG_SECONDS,
        record: PathLike | None = None,
        verbose: bool = False,
        **options: Any,
    ) -> None:
        receiver = BandReceiver(
            sample_rate,
            audio=audio,
            frequencies=frequencies,
            **target_options(link),
            max_offset=max_offset,
            branches=branches,
            settings=RECEIVER_DEFAULTS.changed(**given_options(options)),
            workers=workers,
            max_channels=max_channels,
        )
        recorder = Recorder(record, sample_rate, audio=audio, centre=None) if record else None
        worker = _BandWorker(
            receiver,
            sample_rate,
            live=live,
            max_backlog=max_backlog,
            recorder=recorder,
            verbose=verbose,
        )
        intake = RadioIntake(worker, sample_type(audio), branches, sample_rate, Conditions())
        super().__init__(intake, worker, sample_rate)
        self._band = worker

    def deliver_to(self, delivery: Delivery) -> None:
        """For ``turboeq_receive``, whose outputs need one order. Separate ports keep none."""
        self._band.delivery, self._band.origin = delivery, delivery.origin
