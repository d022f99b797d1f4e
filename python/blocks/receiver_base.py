# SPDX-License-Identifier: GPL-3.0-or-later
"""The work that both receivers share: samples to frames, and decoded frames to PDUs."""

import dataclasses
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from turboeq import BurstReport, MessageReport, Payload
from turboeq.reception.events import Event, message_keys
from turboeq.reception.report_lines import ReportLines
from turboeq.streaming.backlog import Backlog
from turboeq.streaming.listening import Listener, Target
from turboeq.streaming.messages import MessageCollector
from turboeq.streaming.recorder import Recorder
from turboeq.streaming.reordering import PendingFrame, ReorderBuffer, SignalEnd
from turboeq.support.errors import InputError, check_number
from turboeq.support.files import PathLike
from turboeq.support.terminal import report
from turboeq.sync import BurstEnd, FrameJob, Job

from .channel_emulator import TrueChannel
from .faults import live_setter
from .instruments import Instruments
from .intake import MessageWorker, Split, sample_type
from .radio_input import RadioIntake

OUTPUTS = ("messages", "damaged", "payloads", "reports", "monitor", "decisions")
DEFAULT_BACKLOG_SECONDS = 8.0

_WAITING_SECONDS = 2.0
# By the computer's clock. A stream that stays at the end of a burst this long is between bursts.
_PAUSE_SECONDS = 0.2
_INPUT_BUFFER_SECONDS = 0.5
_MAX_INPUT_BUFFER = 1 << 22
_PREVIEW_LETTERS = 100


class ReceiveWorker(MessageWorker):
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
        seconds = check_number(max_backlog, "the longest backlog in seconds", 0.1, 3600)
        backlog = Backlog(round((seconds if live else _WAITING_SECONDS) * rate), live=live)
        super().__init__(name, backlog, inputs=inputs, outputs=[*outputs, *OUTPUTS])
        self.reorder, self.instruments = ReorderBuffer(), Instruments(self)
        self.recorder = Recorder(record, rate, audio=audio, centre=centre) if record else None
        self._verbose = verbose
        self._lines = ReportLines(report if verbose else lambda line: None)
        self._collector = MessageCollector()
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

    def stop(self) -> bool:
        self._record("close")
        self._lines.stop_waiting()
        return super().stop()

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

    def _record(self, action: str, *arguments: object) -> None:
        """A full disk ends the recording, but not the reception."""
        recorder = self.recorder
        try:
            if recorder is not None:
                getattr(recorder, action)(*arguments)
        except (InputError, OSError) as error:
            self.faults.report("errors", f"the recording has stopped: {error}")
            if action != "close":
                self._record("close")
            self.recorder = None

    def _deliver(self, item: PendingFrame | BurstEnd | Event) -> None:
        if isinstance(item, PendingFrame):
            self.instruments.add_frame(item)
        elif isinstance(item, BurstEnd):
            self.instruments.end_burst()
        elif isinstance(item, Payload):
            keys = {"message": item.message, "offset": item.offset}
            self.publish("payloads", keys, item.data)
            self._lines.add(item)
            if self._verbose or self.is_connected("messages") or self.is_connected("damaged"):
                self._collector.add(item)
        elif isinstance(item, BurstReport):
            self.publish("reports", dataclasses.asdict(item))
            self._record("annotate", item)
            self._lines.add(item)
        else:
            self._deliver_message(item)

    def _deliver_message(self, ending: MessageReport) -> None:
        data, kept = self._collector.finish(ending)
        missing = None if kept.whole else np.array(kept.missing, np.uint64)
        keys = message_keys(kept) | {"missing": missing}
        self.publish("messages" if kept.whole else "damaged", keys, data)
        self._lines.add(ending, _preview(data))
        if not ending.whole:
            self.faults.counts["damaged_messages"] += 1


def _preview(data: bytes) -> str:
    """How a message begins, if that is text."""
    text = data[: 4 * _PREVIEW_LETTERS].decode(errors="replace")
    shown = " ".join(text[:_PREVIEW_LETTERS].split())
    if not (shown and shown.isprintable()) or "\ufffd" in shown:
        return ""
    return f": {shown}{'...' if len(text) > _PREVIEW_LETTERS else ''}"


def input_buffer_items(sample_rate: float) -> int:
    """Enough for a radio not to overflow while Python is busy."""
    return max(min(round(_INPUT_BUFFER_SECONDS * sample_rate), _MAX_INPUT_BUFFER), 1 << 15)


class ReceivingBlock(Split):
    """What both receivers offer."""

    def __init__(self, worker: ReceiveWorker) -> None:
        rate = worker.listener.sample_rate
        kind, conditions = sample_type(worker.audio), worker.instruments.conditions
        intake = RadioIntake(worker, kind, worker.listener.branches, rate, conditions)
        super().__init__(intake, worker, input_buffer=input_buffer_items(rate))
        self._receiving = worker

    @property
    def recorder(self) -> Recorder | None:
        """What writes the file given as `record`, while it does."""
        return self._receiving.recorder

    @live_setter
    def set_link(self, link: Target) -> None:
        """Listen for another `link`. A new mode of ``uw`` interrupts nothing."""
        self._receiving.listener.set_link(link)

    def finish(self) -> None:
        """End as if the input had ended: decode and publish what has been heard."""
        self._intake.closing = True
