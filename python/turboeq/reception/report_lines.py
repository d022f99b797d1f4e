# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines that a receiver prints, with each message after the burst that carried it."""

from collections import deque
from collections.abc import Callable

from .events import BurstReport, Event, MessageReport
from .wording import describe_burst, describe_message

# A broadcast may never end.
_MAX_HELD = 10_000
# A message that was cut off is reported some time after its burst.
_MAX_SHOWN = 256


class ReportLines:
    """The line of a message that ends within a longer transmission waits for that one's."""

    def __init__(
        self, show: Callable[[str], None], place: Callable[[float], str] | None = None
    ) -> None:
        """With `place`, which names a frequency, the events are those of a whole band."""
        self._show, self._place = show, place
        self._held: list[str] = []
        self._so_far: BurstReport | None = None
        self._shown: deque[BurstReport | None] = deque([None], _MAX_SHOWN)

    def add(self, event: Event, preview: str = "") -> None:
        """Take every event, in order. `preview` goes at the end of a message's line."""
        if isinstance(event, BurstReport):
            self._turn_to(event)
            self._show(self._placed(event, describe_burst(event)))
            self._shown.append(event)
            self._release()
        elif isinstance(event, MessageReport):
            self._turn_to(event.burst)
            self._held.append(self._placed(event.burst, describe_message(event) + preview))
            if event.burst in self._shown:
                self._release()
            elif len(self._held) >= _MAX_HELD:
                self.stop_waiting()

    def stop_waiting(self) -> None:
        """For a live signal, whose listener wants each message as it ends, or at the very end."""
        if self._held and self._so_far is not None:
            self._show(self._placed(self._so_far, describe_burst(self._so_far, goes_on=True)))
        self._release()

    def _turn_to(self, burst: BurstReport | None) -> None:
        """In a band, the messages of one transmission do not wait behind those of another."""
        if self._place and burst and self._so_far and burst.start != self._so_far.start:
            self.stop_waiting()
        self._so_far = burst

    def _placed(self, burst: BurstReport | None, line: str) -> str:
        return f"{self._place(burst.frequency)}, {line}" if self._place and burst else line

    def _release(self) -> None:
        held, self._held = self._held, []
        for line in held:
            self._show(line)
