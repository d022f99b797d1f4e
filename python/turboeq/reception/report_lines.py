# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that a receiver prints, with each message after the burst that carried it."""

from collections.abc import Callable

from .events import BurstReport, Event, MessageReport
from .wording import describe_burst, describe_message

# A broadcast may never end.
_MAX_HELD = 10_000


class ReportLines:
    """A standard's message can end before its transmission does. Its line then waits."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._held: list[tuple[str, str]] = []
        self._follows_burst = False

    def add(self, event: Event, preview: str = "") -> None:
        """Take every event, in order. `preview` goes at the end of a message's line."""
        if isinstance(event, BurstReport):
            self._show(describe_burst(event))
            self._release("")
        elif isinstance(event, MessageReport):
            self._held.append((describe_message(event), preview))
            if self._follows_burst:
                self._release("")
            elif len(self._held) >= _MAX_HELD:
                self.stop_waiting()
        self._follows_burst = isinstance(event, BurstReport)

    def stop_waiting(self) -> None:
        """For a live signal, whose listener wants each message as soon as it ends."""
        self._release(" (its burst's report follows)")

    def close(self) -> None:
        """No more events will come."""
        self._release("")

    def _release(self, note: str) -> None:
        held, self._held = self._held, []
        for line, preview in held:
            self._show(line + note + preview)
