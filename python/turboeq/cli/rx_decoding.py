# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one receiver over a recording for ``rx``, and shows the watchers what it does."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from ..band.sighting import Sighting
from ..band.survey import Survey, can_survey
from ..reception import BurstReport, Event, Receiver
from ..recordings import Chunk, Recording
from ..streaming.backlog import Piece
from ..support.terminal import report
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from .recording_options import with_progress
from .rx_watchers import Watcher

# Of a pipe, so that a transmission can be taken from its start once its header has been read.
_KEPT_SECONDS = 8.0
_OTHERS_NAMED = 8


def decode(
    recording: Recording,
    watchers: Sequence[Watcher],
    target: dict[str, Any],
    centre: float | None,
    **options: Any,
) -> dict[str, Any]:
    """The last three go to `Receiver`. Returns what to add to the report of ``--json``."""
    survey = Survey(recording, **target) if centre is None and can_survey(recording) else None
    # In audio the carrier goes with the symbol rate, which the receiver finds.
    options["centre"] = centre if recording.is_audio else recording.centre
    receiver = _WatchedReceiver(recording, watchers, **target, **options)
    if survey and not recording.rereadable:
        _decode_while_searching(recording, receiver, survey)
    else:
        if survey:
            receiver.tune(_search(recording, survey), 0)
        for chunk in with_progress(recording, "decoding"):
            receiver.take(chunk)
    receiver.show(receiver.flush())
    others = survey.beside([recording.centre, *receiver.heard_on]) if survey else []
    if recording.rereadable:
        _tell_of(others)
    keys = ("frequency", "start", "waveform")
    return {"passed_over": [{key: getattr(it, key) for key in keys} for it in others]}


def _search(recording: Recording, survey: Survey) -> float:
    for chunk in with_progress(recording, "searching"):
        survey.add(chunk)
        if survey.is_settled:
            return survey.home
    survey.flush()
    return survey.tuning()


def _decode_while_searching(
    recording: Recording, receiver: "_WatchedReceiver", survey: Survey
) -> None:
    """It listens at home until a transmission turns up elsewhere, and comes back for one there."""
    kept, told = deque[tuple[int, Chunk]](), list[float]()

    def follow_survey() -> None:
        centre = survey.tuning(first=True)
        if centre != recording.centre and (centre == survey.home or not receiver.heard_on):
            receiver.tune(centre, kept[0][0])
            for _, chunk in kept:
                receiver.show(Piece.of(chunk).feed(receiver))
        others = survey.beside([recording.centre, *receiver.heard_on, *told])
        told.extend(each.frequency for each in others)
        _tell_of(others)

    position = 0
    for chunk in recording:
        kept.append((position, chunk))
        while kept[0][0] < position - _KEPT_SECONDS * recording.sample_rate:
            kept.popleft()
        position += chunk.missing + chunk.samples.shape[-1]
        receiver.take(chunk)
        survey.add(chunk)
        follow_survey()
    survey.flush()
    follow_survey()


def _tell_of(others: list[Sighting]) -> None:
    named = [f"{it.waveform} at {it.frequency:+z.0f} Hz" for it in others]
    if more := named[_OTHERS_NAMED:]:
        named[_OTHERS_NAMED:] = [f"and {len(more)} more"]
    if named:
        report(f"passed over {', '.join(named)}: give --all for every signal, or --centre for one")


class _WatchedReceiver(Receiver):
    def __init__(self, recording: Recording, watchers: Sequence[Watcher], **options: Any) -> None:
        options |= {"audio": recording.is_audio, "branches": recording.branches}
        super().__init__(recording.sample_rate, **options)
        self._recording, self._watchers = recording, watchers
        self.heard_on: set[float] = set()
        """The frequencies of its transmissions, roughly."""

    def tune(self, centre: float, position: int) -> None:
        """Start anew on this centre, from the sample at `position`."""
        if centre != self._recording.centre:
            self.show(self._retune(centre, position))
            self._recording.tune(centre)
            for watcher in self._watchers:
                watcher.tune(centre)

    def take(self, chunk: Chunk) -> None:
        for watcher in self._watchers:
            watcher.add_chunk(chunk)
        self.show(Piece.of(chunk).feed(self))

    def show(self, events: list[Event]) -> None:
        self.heard_on |= {round(it.frequency, -2) for it in events if isinstance(it, BurstReport)}
        for watcher in self._watchers:
            watcher.add_events(events)

    def _after_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        self.heard_on.add(round(job.lock.centre + job.frequency_offset, -2))
        for watcher in self._watchers:
            watcher.add_pass(job, state, last)

    def _end_burst(self, end: BurstEnd) -> list[Event]:
        for watcher in self._watchers:
            watcher.end_burst(end)
        return super()._end_burst(end)
