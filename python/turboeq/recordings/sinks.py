# SPDX-License-Identifier: GPL-3.0-or-later
"""Where written samples go. Each file takes its name only once `drafts` is closed."""

import contextlib
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Protocol

from ..support.arrays import Floats
from ..support.errors import InputError
from ..support.files import PathLike, replacing
from .compressed import FlacSink
from .formats import FORMATS, Format, is_standard_stream
from .sigmf_reader import is_pair_member, pair_paths
from .sigmf_writer import MetadataBuilder, write_archive
from .wav import wav_header

_SECONDS_BETWEEN_SAVES = 1.0


class Sink(Protocol):
    def write(self, frames: Floats) -> None:
        """Take one row for each instant, with I and Q as columns of their own."""

    def finish(self) -> None:
        """Complete the files, or raise OSError."""


class Outputs:
    """Opens output files as drafts, and closes them whatever happens."""

    def __init__(self, stack: ExitStack) -> None:
        self._drafts = stack.enter_context(ExitStack())
        self.stack = stack
        self.published = False

    def draft(self, path: PathLike) -> Path:
        return self._drafts.enter_context(replacing(path))

    def open(self, path: PathLike) -> IO[bytes]:
        if not is_standard_stream(path):
            return self.closing(self.draft(path).open("wb"))
        if sys.stdout is None or sys.stdout.isatty():
            raise InputError("standard output is not a pipe or a file: redirect it, or name a file")
        return sys.stdout.buffer

    def closing(self, file: IO[bytes]) -> IO[bytes]:
        def close() -> None:
            # Every write is flushed, so a failure here has been reported already.
            with contextlib.suppress(OSError):
                file.close()

        self.stack.callback(close)
        return file

    def publish(self) -> None:
        """Give the drafts their names. Writing to them may go on."""
        self._drafts.close()
        self.published = True


class RawSink:
    def __init__(self, file: IO[bytes], format: Format) -> None:
        self._file = file
        self._type = format.sample_type
        self._frames = 0
        self._bytes = 0

    def write(self, frames: Floats) -> None:
        self._bytes += self._file.write(self._type.encode(frames))
        self._file.flush()
        self._frames += len(frames)

    def finish(self) -> None:
        self._file.flush()


class WavSink(RawSink):
    def __init__(self, file: IO[bytes], sample_rate: int, channels: int, can_seek: bool) -> None:
        super().__init__(file, FORMATS["wav"])
        self._layout = sample_rate, channels
        self._can_seek = can_seek
        file.write(wav_header(*self._layout, None))

    def finish(self) -> None:
        if self._can_seek:
            self._file.seek(0)
            self._file.write(wav_header(*self._layout, self._bytes))
        super().finish()


class SigmfPairSink(RawSink):
    def __init__(self, path: Path, metadata: MetadataBuilder, outputs: Outputs) -> None:
        self._meta_path, data_path = pair_paths(path)
        self._meta_draft = outputs.draft(self._meta_path)
        super().__init__(outputs.open(data_path), FORMATS["sigmf"])
        self._metadata = metadata
        self._outputs = outputs
        self._saved_at: float | None = None

    def write(self, frames: Floats) -> None:
        super().write(frames)
        is_due = self._saved_at is None or (
            self._outputs.published and time.monotonic() > self._saved_at + _SECONDS_BETWEEN_SAVES
        )
        if is_due:
            self.finish()

    def finish(self) -> None:
        content = self._metadata.encode(self._frames)
        if self._outputs.published:
            with replacing(self._meta_path) as draft:
                draft.write_bytes(content)
        else:
            self._meta_draft.write_bytes(content)
        self._saved_at = time.monotonic()


class SigmfArchiveSink(RawSink):
    def __init__(self, path: Path, metadata: MetadataBuilder, outputs: Outputs) -> None:
        self._target = outputs.open(path)
        folder = path.parent if path.suffix else None
        dataset = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        super().__init__(outputs.closing(dataset), FORMATS["sigmf"])
        self._path = path
        self._metadata = metadata

    def finish(self) -> None:
        write_archive(self._target, self._path, self._metadata.encode(self._frames), self._file)
        self._target.flush()


def open_sink(
    path: PathLike,
    format: Format,
    sample_rate: float,
    columns: int,
    metadata: MetadataBuilder,
    outputs: Outputs,
) -> Sink:
    if format.is_raw:
        return RawSink(outputs.open(path), format)
    if format.name == "sigmf":
        kind = SigmfPairSink if is_pair_member(Path(path)) else SigmfArchiveSink
        return kind(Path(path), metadata, outputs)
    if sample_rate % 1:
        raise InputError(f"{format.name} needs a whole sample rate, not {sample_rate}")
    if format.name == "wav":
        file = outputs.open(path)
        can_seek = file.seekable() and not is_standard_stream(path)
        return WavSink(file, int(sample_rate), columns, can_seek)
    if is_standard_stream(path):
        raise InputError(f"{format.name} cannot go to standard output: use wav or a raw format")
    sink = FlacSink(outputs.draft(path), int(sample_rate), columns)
    outputs.stack.callback(sink.close)
    return sink
