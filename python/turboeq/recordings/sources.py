# SPDX-License-Identifier: GPL-3.0-or-later
"""What every container's reader provides, and the reading of bytes from files and pipes."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.errors import InputError
from .sample_types import SampleType

BLOCK_BYTES = 1 << 17
MAX_CHANNELS = 64


class Block(NamedTuple):
    #: One row for each instant, and one column for each channel.
    frames: NDArray
    discontinuity: bool = False
    missing: int = 0


@dataclass
class Source:
    """A container's content, before a channel is chosen."""

    format: str
    sample_rate: float | None
    channels: int
    is_complex: bool
    #: Starts a pass over the samples. Only one pass is possible unless `rereadable`.
    blocks: Callable[[], Iterator[Block]]
    rereadable: bool
    length: int | None = None
    #: The radio frequency of 0 Hz in the recording.
    frequency: float | None = None
    #: Of the first sample, in seconds since 1970.
    start_time: float | None = None
    #: Where in the recording the signal lies.
    centre: float | None = None
    #: Whether the container suggests that two real channels are I and Q.
    marked_iq: bool = False
    #: Remarks by subject, so that a second pass does not repeat them.
    notes: dict[str, str] = field(default_factory=dict)


class ByteStream:
    """A file or pipe that can be looked into ahead of reading. A pipe has no `size`."""

    def __init__(self, file: IO[bytes], name: str, size: int | None = None) -> None:
        self.name = name
        self.position = 0
        self.size = size
        self._file = file
        self._ahead = b""
        self._start = 0
        if size is None and file.seekable():
            self._start = file.tell()
            self.size = file.seek(0, os.SEEK_END) - self._start or None
            file.seek(self._start)

    def peek(self, count: int) -> bytes:
        if len(self._ahead) < count:
            self._ahead += self._file.read(count - len(self._ahead))
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        taken = self.peek(count)
        self._ahead = self._ahead[len(taken) :]
        self.position += len(taken)
        return taken

    def pieces(self, count: int | None = None) -> Iterator[bytes]:
        """The next `count` bytes or all the rest. A pipe's come as soon as they are there."""
        end = None if count is None else self.position + count
        while wanted := BLOCK_BYTES if end is None else min(BLOCK_BYTES, end - self.position):
            if self.size is None:
                self._ahead = self._ahead or getattr(self._file, "read1", self._file.read)(wanted)
                wanted = min(wanted, len(self._ahead))
            if not (piece := self.read(wanted)):
                return
            yield piece

    def move_to(self, position: int) -> None:
        """Go to a position, or to the end if that comes first. A pipe only goes forward."""
        if self.size is None:
            for _ in self.pieces(max(0, position - self.position)):
                pass
        elif position != self.position:
            self.position = min(position, self.size)
            self._file.seek(self._start + self.position)
            self._ahead = b""


def decode_frames(
    pieces: Iterable[bytes], sample_type: SampleType, source: Source
) -> Iterator[NDArray]:
    """Whole frames out of bytes that are cut anywhere."""
    frame = sample_type.size * source.channels
    least = BLOCK_BYTES // 2 if source.rereadable else frame
    waiting = b""
    for piece in pieces:
        waiting += piece
        if len(waiting) >= least:
            whole = len(waiting) - len(waiting) % frame
            yield sample_type.decode(waiting[:whole]).reshape(-1, source.channels)
            waiting = waiting[whole:]
    if spare := len(waiting) % frame:
        source.notes.setdefault("cut", "it ends in the middle of a sample")
    if len(waiting) > spare:
        yield sample_type.decode(waiting[: len(waiting) - spare]).reshape(-1, source.channels)


def raw_source(stream: ByteStream, format: str, sample_type: SampleType) -> Source:
    """Samples with no header."""

    def blocks() -> Iterator[Block]:
        stream.move_to(0)
        for index, frames in enumerate(decode_frames(stream.pieces(), sample_type, source)):
            if index == 0 and _looks_like_integers(frames):
                raise InputError(
                    f"{stream.name} does not hold {format} samples: check --format, as it may be "
                    f"{'cs16, cs8 or cu8' if sample_type.is_complex else 's16'}"
                )
            yield Block(frames)

    length = stream.size and stream.size // sample_type.size
    source = Source(format, None, 1, sample_type.is_complex, blocks, bool(stream.size), length)
    return source


def _looks_like_integers(frames: NDArray) -> bool:
    """Integers read as floats have exponents all over the range."""
    sizes = np.abs(frames.view(np.float32))
    return bool(np.mean((sizes > 1e20) & (sizes < np.inf)) > 0.02 and np.mean(sizes < 1e-20) > 0.02)
