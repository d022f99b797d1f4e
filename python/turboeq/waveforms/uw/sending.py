# SPDX-License-Identifier: GPL-3.0-or-later
"""What the senders of all format versions share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...support.errors import InputError
from ..octets import parts
from .body import Words
from .burst import BURST_OCTETS, MAX_BURSTS, Burst

Loaded = tuple[Burst, bytes]
"""A burst, and the payload for its `encode`."""


@dataclass(frozen=True)
class Settings:
    """What was asked for. Lengths are in symbols."""

    mode: str
    multiple: int
    interleaver: float
    word_length: int | None
    word_spacing: int | None
    longest_burst: float | None

    def words(self, usual: Words) -> Words:
        return Words(
            usual.length if self.word_length is None else self.word_length,
            usual.spacing if self.word_spacing is None else self.word_spacing,
        )


class Sender(ABC):
    """Puts messages into bursts. Its constructor raises InputError for unusable settings."""

    peak: float
    """The magnitude of its largest symbol."""

    @abstractmethod
    def split(self, message: Iterable[bytes]) -> Iterator[Loaded]:
        """The bursts of one message, which comes in chunks."""

    @abstractmethod
    def burst(self, length: int, index: int = 0, last: bool = True, tag: int = 0) -> Burst:
        """The one for `length` octets of a message."""

    def count_sharing(self, lengths: Iterable[int], symbols: float) -> int:
        return int(next(iter(lengths), None) is not None)

    def load(self, messages: Sequence[bytes]) -> Iterator[Loaded]:
        """The bursts of as many messages as `count_sharing` gave."""
        return self.split(messages)

    def burst_lengths(self, lengths: Sequence[int]) -> list[int]:
        """The symbols in each burst that `load` gives for messages of these lengths."""
        full = max(lengths[0] - 1, 0) // BURST_OCTETS
        _check_index(full)
        earlier = [self.burst(BURST_OCTETS, last=False).length] * full if full else []
        return [*earlier, self.burst(lengths[0] - full * BURST_OCTETS, full).length]


def numbered_parts(message: Iterable[bytes]) -> Iterator[tuple[int, bytes, bool]]:
    """Each burst's index and octets, and whether it is the last."""
    for index, (octets, last) in enumerate(parts(message, BURST_OCTETS)):
        _check_index(index)
        yield index, octets, last


def _check_index(index: int) -> None:
    if index >= MAX_BURSTS:
        raise InputError(f"a uw message holds at most {MAX_BURSTS * BURST_OCTETS} octets")
