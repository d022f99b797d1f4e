# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples that wait between a source and a worker that may be slower."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from ..recordings import Chunk

# Between these parts of a live backlog's limit, the turbo iterations fall from all to none.
_ALL_ITERATIONS = 0.25
_NO_ITERATIONS = 0.75
# Once full, it drops until this part is left: one long gap spoils fewer frames than many short.
_RESUME = 0.5


@dataclass(frozen=True)
class Piece:
    """Consecutive samples, and what came just before them."""

    samples: NDArray
    missing: int = 0
    """The samples lost since the last piece."""
    restart: bool = False
    """They do not follow on from the last piece at all, as after a retune."""
    frequency: float | None = None
    """The radio's frequency, where it is first known or has changed."""
    marks: list[tuple[int, Any]] = field(default_factory=list)
    """Anything that goes with single samples, by their place in this piece."""
    ends_burst: bool = False
    """A burst ends with it, so that the stream may now pause for any time."""

    @classmethod
    def of(cls, chunk: Chunk) -> "Piece":
        return cls(chunk.samples.T, chunk.missing, chunk.discontinuity and not chunk.missing)

    def feed(self, stream: Any) -> list[Any]:
        """All that a receiver makes of it, or anything else with the same three methods."""
        given = list(stream.flush()) if self.restart else []
        given += stream.skip(self.missing) if self.missing else []
        return [*given, *stream.process(self.samples)]


class Backlog:
    """A queue of about `limit` samples at most. When full it drops if `live`, or else waits."""

    def __init__(self, limit: int, *, live: bool = False) -> None:
        self.live = live
        self.ended = False
        """Nothing more will be put."""
        self.abandoned = False
        """Nothing more will be taken."""
        self._limit = limit
        self._pieces: deque[Piece] = deque()
        self._length = 0
        self._dropped: Piece | None = None
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return self._length

    def wait_for_room(self, seconds: float | None) -> bool:
        with self._changed:
            return self.live or self._changed.wait_for(
                lambda: self._length < self._limit or self.abandoned, seconds
            )

    def put(self, piece: Piece) -> bool:
        """Return whether the piece was kept. If not, the next one that is tells of the gap."""
        with self._changed:
            earlier, self._dropped = self._dropped, None
            if earlier is not None:
                piece = replace(
                    piece,
                    missing=earlier.missing + len(earlier.samples) + piece.missing,
                    restart=earlier.restart or piece.restart,
                    frequency=earlier.frequency if piece.frequency is None else piece.frequency,
                )
            if self.live and self._length >= self._limit * (1 if earlier is None else _RESUME):
                self._dropped = piece
                return False
            self._pieces.append(piece)
            self._length += len(piece.samples)
            self._changed.notify_all()
            return True

    def take(self) -> Piece | None:
        with self._changed:
            if not self._pieces:
                return None
            piece = self._pieces.popleft()
            self._length -= len(piece.samples)
            self._changed.notify()
            return piece

    def __iter__(self) -> Iterator[Piece]:
        """Take each piece, waiting for it, up to the `end`."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._pieces or self.ended)
            if (piece := self.take()) is None:
                return
            yield piece

    def end(self) -> None:
        with self._changed:
            self.ended = True
            self._changed.notify_all()

    def abandon(self) -> None:
        with self._changed:
            self.abandoned = True
            self._changed.notify()

    @property
    def effort(self) -> float:
        """The part of its turbo iterations that a receiver can now afford."""
        if not self.live:
            return 1.0
        share = (_NO_ITERATIONS - self._length / self._limit) / (_NO_ITERATIONS - _ALL_ITERATIONS)
        return min(max(share, 0.0), 1.0)
