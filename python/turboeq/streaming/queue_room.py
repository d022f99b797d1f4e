# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio cannot hold a sender of messages back, so a queue of them needs a limit."""

from ..reception.messages import MAX_MESSAGE_OCTETS

MAX_QUEUED_OCTETS = 2 * MAX_MESSAGE_OCTETS
# So that empty messages fill it too.
_OCTETS_PER_ENTRY = 1024


class QueueRoom:
    """Counts the memory of one queue. Each method takes the octets of one message."""

    def __init__(self) -> None:
        self._used = 0

    def refusal(self, octets: int) -> str | None:
        """Why it does not fit."""
        if self._used + octets + _OCTETS_PER_ENTRY > MAX_QUEUED_OCTETS:
            return f"the queue holds at most {MAX_QUEUED_OCTETS} octets"
        return None

    def occupy(self, octets: int) -> None:
        self._used += octets + _OCTETS_PER_ENTRY

    def release(self, octets: int) -> None:
        self._used -= octets + _OCTETS_PER_ENTRY
