# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``rx`` makes of a reception. Each output is a `Watcher`."""

import dataclasses
from typing import Any

import numpy as np

from ..reception import BurstReport, Event, MessageReport, Payload
from ..reception.events import message_keys
from ..reception.report_lines import ReportLines
from ..reception.report_plot import draw_reception
from ..reception.trace import ReceptionTrace
from ..recordings import Chunk, Recording
from ..support.terminal import report
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from .payload_form import PayloadForm
from .payload_output import PayloadOutput


class Watcher:
    """Is shown a reception in the order of the signal, always on the main thread."""

    def add_chunk(self, chunk: Chunk) -> None:
        """Samples, before the receiver gets them."""

    def add_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        """A frame after each of its turbo passes."""

    def end_burst(self, end: BurstEnd) -> None:
        """No more frames of this transmission will come."""

    def add_events(self, events: list[Event]) -> None:
        """What the receiver made of a chunk."""

    def finish(self) -> dict[str, Any]:
        """The input has ended. Returns what to add to the report of ``--json``."""
        return {}


class PayloadWriter(Watcher):
    def __init__(self, output: PayloadOutput, form: PayloadForm) -> None:
        self._output, self._form = output, form

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Payload):
                self._output.write(self._form.add(event))
            elif isinstance(event, MessageReport):
                self._output.keep |= event.whole


class Narrator(Watcher):
    """Prints a line for each burst and message. Close it even if the reception fails."""

    def __init__(self, is_live: bool) -> None:
        self._lines, self._is_live = ReportLines(report), is_live

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            self._lines.add(event)
        if self._is_live:
            self._lines.stop_waiting()

    def close(self) -> None:
        self._lines.stop_waiting()


class Summary(Watcher):
    """The reports of all bursts and messages, and whether the reception succeeded."""

    def __init__(self) -> None:
        self.bursts: list[BurstReport] = []
        self.messages: list[MessageReport] = []

    def add_events(self, events: list[Event]) -> None:
        self.bursts += [each for each in events if isinstance(each, BurstReport)]
        self.messages += [each for each in events if isinstance(each, MessageReport)]

    def finish(self) -> dict[str, Any]:
        if not self.messages:
            report("no message was received" if self.bursts else "no transmission was found")
        return {
            "whole": bool(self.messages) and all(each.whole for each in self.messages),
            "bursts": [dataclasses.asdict(burst) for burst in self.bursts],
            "messages": [message_keys(each) | {"whole": each.whole} for each in self.messages],
        }


class Plotter(Watcher):
    def __init__(self, recording: Recording, summary: Summary, path: str) -> None:
        self._trace = ReceptionTrace(recording.sample_rate, recording.is_audio, recording.centre)
        self._summary, self._path = summary, path

    def add_chunk(self, chunk: Chunk) -> None:
        self._trace.add_samples(np.atleast_2d(chunk.samples)[0], chunk.missing)

    def add_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        self._trace.add_pass(job, state)

    def finish(self) -> dict[str, Any]:
        draw_reception(self._trace, self._summary.bursts, self._path)
        return {}
