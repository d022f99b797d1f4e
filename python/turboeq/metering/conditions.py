# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices when the channel, the signal or the receiver changes, so that totals never mix them."""

from collections import deque

from ..sync import FrameJob
from ..turbo import RECEIVER_DEFAULTS
from ..turbo.settings import TurboSettings

_CHANGES_KEPT = 1000


class Conditions:
    """A burst counts under the present conditions if it started no earlier than `since`."""

    def __init__(self) -> None:
        self.since = 0.0
        self._facts = dict.fromkeys(("signal", "channel", "receiver"), "")
        self._channels: deque[tuple[float, str]] = deque(maxlen=_CHANGES_KEPT)

    def __str__(self) -> str:
        return "; ".join(filter(None, self._facts.values()))

    def expect_channel(self, time: float, description: str) -> None:
        """The channel is this one from `time` on. Any thread may call this."""
        self._channels.append((time, description))

    def advance(self, time: float) -> None:
        while self._channels and self._channels[0][0] <= time:
            change, self._facts["channel"] = self._channels.popleft()
            self.since = max(self.since, change)

    def add_frame(self, job: FrameJob, settings: TurboSettings, stop: float) -> None:
        self.advance(stop)
        transmission = job.lock.transmission
        self._set("signal", job.lock.start, f"{transmission.waveform} {transmission.mode}")
        self._set("receiver", stop, describe_receiver(settings))

    def _set(self, fact: str, time: float, value: str) -> None:
        if self._facts[fact] not in ("", value):
            self.since = max(self.since, time)
        self._facts[fact] = value


def counts_since(burst_start: float, since: float) -> bool:
    """Whether a whole burst was received under the conditions that hold `since` that time."""
    return burst_start >= since or not since


def describe_receiver(settings: TurboSettings) -> str:
    """The equalizer, and what differs from its defaults."""
    equalizer, usual = settings.equalizer, RECEIVER_DEFAULTS.changed(equalizer=settings.equalizer)
    changes = (
        f"{name.replace('_', '-')}={value}"
        for name, value in vars(settings).items()
        if value != getattr(usual, name)
    )
    return " ".join([str(getattr(equalizer, "__name__", equalizer)), *changes])
