# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that a receiver prints, with each message after the burst that carried it."""

from collections.abc import Callable

from .events import BurstReport, Event, MessageReport
from .wording import describe_burst, describe_message

# A broadcast may never end.
_MAX_HELD = 10_000


class ReportLines:
    """The line of a message that ends within a longer transmission waits for that one's."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._held: list[str] = []
        self._so_far: BurstReport | None = None
        self._shown: BurstReport | None = None

    def add(self, event: Event, preview: str = "") -> None:
        """Take every event, in order. `preview` goes at the end of a message's line."""
        if isinstance(event, BurstReport):
            self._show(describe_burst(event))
            self._shown = event
            self._release()
        elif isinstance(event, MessageReport):
            self._held.append(describe_message(event) + preview)
            self._so_far = event.burst
            if event.burst == self._shown:
                self._release()
            elif len(self._held) >= _MAX_HELD:
                self.stop_waiting()

    def stop_waiting(self) -> None:
        """For a live signal, whose listener wants each message as it ends, or at the very end."""
        if self._held and self._so_far is not None:
            self._show(describe_burst(self._so_far, goes_on=True))
        self._release()

    def _release(self) -> None:
        held, self._held = self._held, []
        for line in held:
            self._show(line)
