# SPDX-License-Identifier: GPL-3.0-or-later
"""The work that both receivers share: samples to frames, and decoded frames to PDUs."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

from turboeq.reception.events import Event
from turboeq.streaming.listening import Listener, Target
from turboeq.streaming.recorder import Recorder
from turboeq.streaming.reordering import PendingFrame, ReorderBuffer, SignalEnd
from turboeq.support.files import PathLike
from turboeq.sync import BurstEnd, FrameJob, Job

from .channel_emulator import TrueChannel
from .faults import live_setter
from .instruments import Instruments
from .intake import sample_type
from .listening_worker import EVENT_OUTPUTS, ListeningBlock, ListeningWorker
from .radio_input import RadioIntake

OUTPUTS = (*EVENT_OUTPUTS, "monitor", "decisions")

# By the computer's clock. A stream that stays at the end of a burst this long is between bursts.
_PAUSE_SECONDS = 0.2


class ReceiveWorker(ListeningWorker):
    """A subclass says how a frame is decoded. The options are those of `receiver`."""

    def __init__(
        self,
        name: str,
        link: Target,
        sample_rate: float,
        *,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] = (),
        audio: bool,
        centre: float | None,
        max_offset: float,
        branches: int,
        live: bool,
        max_backlog: float,
        record: PathLike | None,
        verbose: bool,
        known_channel: Any = None,
    ) -> None:
        self.listener = Listener(
            link,
            sample_rate,
            audio=audio,
            centre=centre,
            max_offset=max_offset,
            branches=branches,
            known_channel=None if known_channel is None else TrueChannel(known_channel),
        )
        rate, self.audio = self.listener.sample_rate, audio
        super().__init__(
            name,
            rate,
            live=live,
            max_backlog=max_backlog,
            recorder=Recorder(record, rate, audio=audio, centre=centre) if record else None,
            verbose=verbose,
            inputs=inputs,
            outputs=[*outputs, *OUTPUTS],
        )
        self.reorder, self.instruments = ReorderBuffer(), Instruments(self)
        self._jobs: Iterator[Job | SignalEnd] = iter(())
        self._frames = 0
        self._is_flushed = True
        self.hears_signal = False
        """Kept only for a live source, for other threads to read."""
        self._pause_time = math.inf

    def submit(self, pending: PendingFrame) -> None:
        """Have a frame decoded, now or later."""
        raise NotImplementedError

    def has_room(self) -> bool:
        return True

    def step(self) -> bool | None:
        for item in self.reorder.in_order():
            self._deliver(item)
        if not self.has_room():
            return False
        job = next(self._jobs, None)
        self.hears_signal = self.backlog.live and self.listener.hears_signal()
        if job is None:
            if self.backlog.live:
                self._lines.stop_waiting()
            return self._take_samples()
        if isinstance(job, FrameJob):
            pending = PendingFrame(self._frames, job, self.backlog.effort)
            self._frames += 1
            if pending.effort < 1:
                self.faults.report("hurried_frames", "behind the radio: allowing fewer passes")
            self.reorder.add(pending)
            self.submit(pending)
        else:
            self.reorder.add(job)
        return True

    def _take_samples(self) -> bool | None:
        ended, piece = self.backlog.ended, self.backlog.take()
        if not self.reorder:
            is_over = ended and piece is None and self._is_flushed
            self.instruments.tick(self.listener.time, last=is_over)
        if piece is not None:
            self._record("write", piece)
            self._jobs = self.listener.jobs(piece)
            self._pause_time = time.monotonic() + _PAUSE_SECONDS if piece.ends_burst else math.inf
        elif not ended and time.monotonic() > self._pause_time:
            self._jobs, self._pause_time = self.listener.pause(), math.inf
            return True
        elif ended and not self._is_flushed:
            self._jobs = self.listener.flush()
        else:
            return None if ended and not self.reorder else False
        self._is_flushed = piece is None
        return True

    def _deliver(self, item: PendingFrame | BurstEnd | Event) -> None:
        if isinstance(item, PendingFrame):
            self.instruments.add_frame(item)
        elif isinstance(item, BurstEnd):
            self.instruments.end_burst()
        else:
            self._publish_event(item, {})


class ReceivingBlock(ListeningBlock):
    """What both receivers offer."""

    def __init__(self, worker: ReceiveWorker) -> None:
        rate = worker.listener.sample_rate
        kind, conditions = sample_type(worker.audio), worker.instruments.conditions
        intake = RadioIntake(worker, kind, worker.listener.branches, rate, conditions)
        super().__init__(intake, worker, rate)
        self._receiving = worker

    @live_setter
    def set_link(self, link: Target) -> None:
        """Listen for another `link`. A new mode of ``uw`` interrupts nothing."""
        self._receiving.listener.set_link(link)
