# SPDX-License-Identifier: GPL-3.0-or-later
"""FLAC, Ogg and the other audio containers that libsndfile knows."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from ..support.arrays import Floats
from ..support.errors import InputError
from .sources import Block, Source

# FLAC, Ogg, AIFF, Sun, Core Audio and Wave64.
MAGICS = (b"fLaC", b"OggS", b"FORM", b".snd", b"caff", b"riff")

_BLOCK_FRAMES = 1 << 13
_UNKNOWN_LENGTH = 1 << 60
_LONGEST_OGG_PAGE = 27 + 255 * 256
_OGG_LAST_PAGE = re.compile(rb"OggS\0[\x04-\x07].{20}(.)", re.DOTALL)


class _SequentialFile(soundfile.SoundFile):
    # soundfile otherwise seeks after every read, which fails on a FLAC file of unknown length.
    def seekable(self) -> bool:
        return False


def compressed_source(path: Path, name: str) -> Source:
    def open_file() -> soundfile.SoundFile:
        try:
            return _SequentialFile(os.fsencode(path))
        except (RuntimeError, TypeError) as error:
            raise InputError(f"{name} is damaged or is not audio: {_cause(error)}") from error

    def blocks() -> Iterator[Block]:
        count, cut = 0, source.format == "ogg" and not _has_last_page(path)
        with open_file() as file:
            try:
                while len(frames := file.read(_BLOCK_FRAMES, "float32", always_2d=True)):
                    count += len(frames)
                    yield Block(frames)
            except RuntimeError:
                cut = True
        if cut or count < (source.length or 0):
            source.notes["cut"] = f"it is cut short or damaged after {count} samples"

    with open_file() as file:
        length = file.frames if 0 < file.frames < _UNKNOWN_LENGTH else None
        format = file.format.lower()
        source = Source(format, file.samplerate, file.channels, False, blocks, True, length)
    return source


def _has_last_page(path: Path) -> bool:
    """Whether an Ogg stream's closing page is all there. libsndfile 1.2.2 does not tell."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _LONGEST_OGG_PAGE, 0))
        tail = file.read()
    for header in _OGG_LAST_PAGE.finditer(tail):
        body = header.end() + ord(header[1])
        if body + sum(tail[header.end() : body]) <= len(tail):
            return True
    return False


class FlacSink:
    """Writes 16-bit FLAC. Failures are OSError, as with any other file."""

    def __init__(self, path: Path, sample_rate: int, channels: int) -> None:
        self._path = path
        self._count = 0
        try:
            self._file = soundfile.SoundFile(
                os.fsencode(path), "w", sample_rate, channels, format="FLAC"
            )
        except RuntimeError as error:
            raise OSError(_cause(error)) from error

    def write(self, frames: Floats) -> None:
        try:
            self._file.write(np.clip(frames, -1, 1))
        except (RuntimeError, AssertionError) as error:
            raise OSError("the encoder failed; is the disk full?") from error
        self._count += len(frames)

    def finish(self) -> None:
        self.close()
        # libsndfile does not report a failed write of what its encoder had buffered.
        if self._count and self._path.is_file() and self._readable_frames() != self._count:
            raise OSError("it came out incomplete; is the disk full?")

    def close(self) -> None:
        self._file.close()

    def _readable_frames(self) -> int:
        try:
            return sum(len(block.frames) for block in compressed_source(self._path, "").blocks())
        except InputError:
            return 0


def _cause(error: Exception) -> str:
    return getattr(error, "error_string", str(error)).removeprefix("Error : ").rstrip(".")
