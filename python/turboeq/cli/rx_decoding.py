# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one receiver over a recording for ``rx``, and shows the watchers what it does."""

from collections.abc import Sequence
from typing import Any

from ..reception import Event, Receiver
from ..recordings import Chunk, Recording
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from .recording_options import with_progress
from .rx_watchers import Watcher


def decode(recording: Recording, watchers: Sequence[Watcher], **options: Any) -> None:
    """`options` are those of `Receiver` that the recording does not settle."""
    receiver = _WatchedReceiver(recording, watchers, **options)
    for chunk in with_progress(recording, "decoding"):
        receiver.take(chunk)
    receiver.show(receiver.flush())


class _WatchedReceiver(Receiver):
    def __init__(self, recording: Recording, watchers: Sequence[Watcher], **options: Any) -> None:
        shape: dict[str, Any] = {"audio": recording.is_audio, "branches": recording.branches}
        super().__init__(recording.sample_rate, **shape, **options)
        self._watchers = watchers

    def take(self, chunk: Chunk) -> None:
        if chunk.discontinuity:
            self.show(self.skip(chunk.missing) if chunk.missing else self.flush())
        for watcher in self._watchers:
            watcher.add_chunk(chunk)
        self.show(self.process(chunk.samples.T))

    def show(self, events: list[Event]) -> None:
        for watcher in self._watchers:
            watcher.add_events(events)

    def _after_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        for watcher in self._watchers:
            watcher.add_pass(job, state, last)

    def _end_burst(self, end: BurstEnd) -> list[Event]:
        for watcher in self._watchers:
            watcher.end_burst(end)
        return super()._end_burst(end)
