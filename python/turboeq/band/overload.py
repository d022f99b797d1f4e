# SPDX-License-Identifier: GPL-3.0-or-later
"""What a band receiver leaves undone when it cannot do all."""

import math
from dataclasses import dataclass

from ..turbo.settings import TurboSettings
from .channels import Channels
from .finder import Candidate

# Below this effort no more channels are opened.
_SEARCH_EFFORT = 0.5
# In seconds: between two reports of one kind, and for giving up a transmission to take effect.
_INTERVALS = {"passes": 10.0, "search": 10.0, "transmission": 0.9}
_WORDS = {
    "passes": "allowing fewer turbo passes",
    "search": "not examining new signals, such as one at {frequency:+.0f} Hz",
    "transmission": "gave up the transmission at {frequency:+.0f} Hz",
}


@dataclass(frozen=True, kw_only=True)
class Overload:
    """Work was shed. While that goes on, ``passes`` and ``search`` recur every ten seconds.

    Attributes:
        time: In seconds from the first sample.
        shed: ``passes`` if frames get fewer turbo passes, ``search`` if a signal got no channel,
            or ``transmission`` if one was given up.
        frequency: That of the signal in Hz; None for ``passes``.
    """

    time: float
    shed: str
    frequency: float | None = None


def describe_overload(overload: Overload) -> str:
    what = _WORDS[overload.shed].format(frequency=overload.frequency)
    return f"{overload.time:.2f} s: overloaded, {what}"


class Shedder:
    """As the effort falls from 1 to 0, passes go first, then the search, then transmissions."""

    def __init__(self, max_channels: int) -> None:
        self.effort = 1.0
        self._max_channels = max_channels
        self._last = dict.fromkeys(_INTERVALS, -math.inf)

    @property
    def channel_limit(self) -> int:
        return self._max_channels if self.effort >= _SEARCH_EFFORT else 0

    def affordable(self, settings: TurboSettings) -> TurboSettings:
        allowed = math.floor(settings.turbo_iterations * self.effort)
        return settings if self.effort == 1 else settings.changed(turbo_iterations=allowed)

    def shed(self, channels: Channels, refused: list[Candidate], time: float) -> list[Overload]:
        """Give up a transmission if need be, and say what is being left undone."""
        due = {kind for kind, last in self._last.items() if time >= last + _INTERVALS[kind]}
        found = []
        if "passes" in due and self.effort < 1:
            found.append(Overload(time=time, shed="passes"))
        if "search" in due and refused:
            found.append(Overload(time=time, shed="search", frequency=refused[0].centre))
        if "transmission" in due and self.effort == 0 and (lost := channels.give_up_costliest()):
            found.append(Overload(time=time, shed="transmission", frequency=lost.frequency))
        self._last |= {each.shed: time for each in found}
        return found
