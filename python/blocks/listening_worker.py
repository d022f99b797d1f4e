# SPDX-License-Identifier: GPL-3.0-or-later
"""What every receiver does at its two ends: queue and record samples, and publish events."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from turboeq import BurstReport, Message, Payload
from turboeq.reception.events import Event, message_keys
from turboeq.reception.messages import MessageGatherer
from turboeq.reception.report_lines import ReportLines
from turboeq.streaming.backlog import Backlog
from turboeq.streaming.recorder import Recorder
from turboeq.support.errors import InputError, check_number
from turboeq.support.terminal import report

from .intake import Intake, MessageWorker, Split

EVENT_OUTPUTS = ("messages", "damaged", "payloads", "reports")
DEFAULT_BACKLOG_SECONDS = 8.0

_WAITING_SECONDS = 2.0
_INPUT_BUFFER_SECONDS = 0.5
_MAX_INPUT_BUFFER = 1 << 22
_PREVIEW_LETTERS = 100


class ListeningWorker(MessageWorker):
    """`place` names a frequency in the printed lines, which only a whole band needs."""

    def __init__(
        self,
        name: str,
        sample_rate: float,
        *,
        live: bool,
        max_backlog: float,
        recorder: Recorder | None,
        verbose: bool,
        place: Callable[[float], str] | None = None,
        inputs: Sequence[str] = (),
        outputs: Sequence[str] = (),
    ) -> None:
        seconds = check_number(max_backlog, "the longest backlog in seconds", 0.1, 3600)
        backlog = Backlog(round((seconds if live else _WAITING_SECONDS) * sample_rate), live=live)
        super().__init__(name, backlog, inputs=inputs, outputs=outputs)
        self.recorder, self._verbose = recorder, verbose
        self._lines = ReportLines(report if verbose else lambda line: None, place)
        self._gatherer = MessageGatherer()

    def stop(self) -> bool:
        self._record("close")
        self._lines.stop_waiting()
        return super().stop()

    def _publish_event(self, event: Event, more_keys: dict[str, Any]) -> None:
        if isinstance(event, Payload):
            keys = {"message": event.message, "offset": event.offset}
            self.publish("payloads", keys | more_keys, event.data)
            if self._verbose or self.is_connected("messages") or self.is_connected("damaged"):
                self._gatherer.add(event)
        elif isinstance(event, BurstReport):
            self.publish("reports", dataclasses.asdict(event) | more_keys)
            self._record("annotate", event)
            self._lines.add(event)
        elif message := self._gatherer.add(event):
            self._publish_message(message, more_keys)
            self._lines.add(event, _preview(message.data))
            if not event.whole:
                self.faults.counts["damaged_messages"] += 1

    def _publish_message(self, message: Message, more_keys: dict[str, Any]) -> None:
        missing = None if message.whole else np.array(message.report.missing, np.uint64)
        keys = message_keys(message.report) | {"missing": missing} | more_keys
        self.publish("messages" if message.whole else "damaged", keys, message.data)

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


class ListeningBlock(Split):
    def __init__(self, intake: Intake, worker: ListeningWorker, sample_rate: float) -> None:
        super().__init__(intake, worker, input_buffer=input_buffer_items(sample_rate))
        self._listening = worker

    @property
    def recorder(self) -> Recorder | None:
        """What writes the file given as `record`, while it does."""
        return self._listening.recorder

    def finish(self) -> None:
        """End as if the input had ended: decode and publish what has been heard."""
        self._intake.closing = True


def input_buffer_items(sample_rate: float) -> int:
    """Enough for a radio not to overflow while Python is busy."""
    return max(min(round(_INPUT_BUFFER_SECONDS * sample_rate), _MAX_INPUT_BUFFER), 1 << 15)


def _preview(data: bytes) -> str:
    """How a message begins, if that is text."""
    text = data[: 4 * _PREVIEW_LETTERS].decode(errors="replace")
    shown = " ".join(text[:_PREVIEW_LETTERS].split())
    if not (shown and shown.isprintable()) or "\ufffd" in shown:
        return ""
    return f": {shown}{'...' if len(text) > _PREVIEW_LETTERS else ''}"
