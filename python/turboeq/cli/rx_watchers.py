# SPDX-License-Identifier: GPL-3.0-or-later
"""What ``rx`` makes of a reception. Each output is a `Watcher`."""

import dataclasses
from typing import Any

import numpy as np

from ..band.outputs import Origin
from ..band.overload import Overload, describe_overload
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
    """Is shown a reception in the order of the signal, on one thread."""

    def tune(self, centre: float) -> None:
        """The search has found the signal on this centre."""

    def add_overload(self, overload: Overload) -> None:
        """A band receiver has shed work."""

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

    def __init__(self, is_live: bool, band: Origin | None) -> None:
        self._lines = ReportLines(report, band.describe if band else None)
        self._is_live = is_live

    def add_overload(self, overload: Overload) -> None:
        report(describe_overload(overload))

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            self._lines.add(event)
        if self._is_live:
            self._lines.stop_waiting()

    def close(self) -> None:
        self._lines.stop_waiting()


class Summary(Watcher):
    """Whether the reception succeeded. With `keep`, also all of its reports."""

    def __init__(self, keep: bool) -> None:
        self._keep, self._seen, self._is_whole = keep, set[type](), True
        self._overloads: list[Overload] = []
        self.bursts: list[BurstReport] = []
        self.messages: list[MessageReport] = []

    def add_events(self, events: list[Event]) -> None:
        messages = [each for each in events if isinstance(each, MessageReport)]
        self._seen.update(map(type, events))
        self._is_whole &= all(each.whole for each in messages)
        if self._keep:
            self.bursts += [each for each in events if isinstance(each, BurstReport)]
            self.messages += messages

    def add_overload(self, overload: Overload) -> None:
        if self._keep:
            self._overloads.append(overload)

    def finish(self) -> dict[str, Any]:
        if MessageReport not in self._seen:
            report("no message was received" if self._seen else "no transmission was found")
        return {
            "whole": MessageReport in self._seen and self._is_whole,
            "bursts": [dataclasses.asdict(burst) for burst in self.bursts],
            "messages": [message_keys(each) | {"whole": each.whole} for each in self.messages],
            "overloads": [dataclasses.asdict(each) for each in self._overloads],
        }


class Plotter(Watcher):
    def __init__(self, recording: Recording, summary: Summary, path: str) -> None:
        self._trace = ReceptionTrace(recording.sample_rate, recording.is_audio, recording.centre)
        self._summary, self._path = summary, path

    def tune(self, centre: float) -> None:
        self._trace.tune(centre)

    def add_chunk(self, chunk: Chunk) -> None:
        self._trace.add_samples(np.atleast_2d(chunk.samples)[0], chunk.missing)

    def add_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        self._trace.add_pass(job, state)

    def finish(self) -> dict[str, Any]:
        draw_reception(self._trace, self._summary.bursts, self._path)
        return {}
