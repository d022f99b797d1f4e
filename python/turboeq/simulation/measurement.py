# SPDX-License-Identifier: GPL-3.0-or-later
"""One point to measure, and the fixed tasks that it is cut into."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from ..processes.pickling import fingerprint
from ..turbo.settings import TurboSettings
from ..waveforms.registry import registered
from .tally import Tally

MAX_BATCHES_PER_TASK = 16


class SimulatedLink(Protocol):
    """What the simulator needs of a link. It must pickle."""

    @property
    def batch_frames(self) -> int:
        """How many frames are best run together."""

    @property
    def default_max_frames(self) -> int:
        """Where a point that finds few errors ends."""

    @property
    def snr_minus_ebn0(self) -> float:
        """The SNR in dB at an Eb/N0 of 0 dB."""

    def describe(self) -> dict[str, Any]:
        """Everything that decides the counts, as JSON values."""

    def default_receiver(self) -> TurboSettings:
        """The receiver to use when none is named."""

    def run(self, receiver: TurboSettings, ebn0: float, seed: int, frames: range) -> Tally:
        """Send and receive the numbered frames. A frame depends on its number and the seed."""


class Task(NamedTuple):
    """Names the frames that a worker runs at a time. Equal names give equal counts."""

    key: str
    first: int
    end: int


@dataclass(frozen=True)
class Measurement:
    """Run `frames` frames, or fewer if `errors` frames are wrong after the `watched` iteration."""

    link: SimulatedLink
    receiver: TurboSettings
    ebn0: float
    seed: int
    frames: int
    errors: int | None = None
    watched: int = -1

    @cached_property
    def key(self) -> str:
        """Equal for measurements that differ only in when they stop."""
        from .. import __version__

        facts = [__version__, self.link.describe(), self.receiver.describe(), self.ebn0, self.seed]
        # A user's code changes with no new version number, and two functions may share a name.
        if callable(self.receiver.equalizer):
            facts.append(fingerprint(self.receiver.equalizer))
        if "waveform" in self.link.describe() and registered():
            facts.append(fingerprint(registered()))
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]

    def tasks_from(self, first: int) -> Iterator[Task]:
        """The tasks in order. They grow in a long run, but overshoot a stop by 1/16 at most."""
        batch = self.link.batch_frames
        while first < self.frames:
            batches = min(max(first // (16 * batch), 1), MAX_BATCHES_PER_TASK)
            end = min(first + batches * batch, self.frames)
            yield Task(self.key, first, end)
            first = end

    def is_met_by(self, tally: Tally) -> bool:
        """Whether to stop."""
        if tally.frames >= self.frames:
            return True
        if self.errors is None or not tally.frames:
            return False
        return tally.iterations[self.watched].frame_errors >= self.errors

    def run(self, task: Task) -> Tally:
        """This is what workers call."""
        batch = self.link.batch_frames
        tally = Tally()
        for first in range(task.first, task.end, batch):
            frames = range(first, min(first + batch, task.end))
            tally += self.link.run(self.receiver, self.ebn0, self.seed, frames)
        return tally
