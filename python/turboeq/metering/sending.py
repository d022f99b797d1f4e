# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts the test pattern into messages that suit a link."""

import math
from collections.abc import Iterator

from ..support.errors import check_integer, check_number
from ..waveforms.link import LinkSettings, link_or_default, make_waveform, octets_per_second
from .pattern import MAX_OCTETS, pattern_octets

MESSAGE_SECONDS = 10.0

# A message's payload lasts at least this many times as long as its preamble and its ending.
_PAYLOAD_SHARE = 2
# A shorter message does not show its place in the pattern.
_FEWEST_OCTETS = 24
_MOST_OCTETS = 1 << 24


class PatternSender(Iterator[bytes]):
    """The messages of one test. Each starts a burst, at which a receiver can join.

    Args:
        link: It decides how many octets a second is.
        seconds: Of payload in all; None for no end.
        message_seconds: Of payload in a message. By default 10, or more with a long interleaver.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        seconds: float | None = None,
        message_seconds: float | None = None,
    ) -> None:
        if message_seconds is not None:
            check_number(message_seconds, "the seconds in a test message", 0.001, 1e6)
        self._asked_seconds = message_seconds
        self.set_link(link)
        self.sent = self.total = 0
        """In octets. A total of 0 means no end."""
        if seconds is not None:
            longest = (MAX_OCTETS - self._size) / self._rate
            octets = self._rate * check_number(seconds, "the test's seconds", 0.001, longest)
            unit = self._size if self._is_fixed else 1
            self.total = unit * max(round(max(octets, _FEWEST_OCTETS) / unit), 1)

    def set_link(self, link: LinkSettings | None) -> None:
        """Size the messages from now on for another link."""
        link = link_or_default(link)
        waveform, rate = make_waveform(link), octets_per_second(link)
        size = waveform.message_octets
        if size is None:
            symbols = sum(len(part) for burst in waveform.bursts([b"\0"]) for part in burst)
            usual = max(MESSAGE_SECONDS, _PAYLOAD_SHARE * symbols / link.symbol_rate)
            size = max(math.ceil(rate * (self._asked_seconds or usual)), 2 * _FEWEST_OCTETS)
        self._size = check_integer(size, "the octets in a test message", 1, _MOST_OCTETS)
        self._packed = waveform.packed
        self._rate, self._is_fixed = rate, waveform.message_octets is not None

    @property
    def message_seconds(self) -> float:
        return self._size / self._rate

    def __next__(self) -> bytes:
        count, left = self._size, self.total - self.sent
        if self.total and not left:
            raise StopIteration
        if self.total:
            # Equal shares leave no last message that is too short to show its place.
            count = -(-left // -(-left // count))
        self.sent += count
        return self._packed(pattern_octets(self.sent - count, count, self.total))
