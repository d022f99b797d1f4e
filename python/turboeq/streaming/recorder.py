# SPDX-License-Identifier: GPL-3.0-or-later
"""Records what a receiver hears, with its gaps and its bursts marked."""

import bisect
import itertools
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from ..reception import BurstReport
from ..reception.wording import describe_burst
from ..recordings import RecordingWriter, create_recording
from ..recordings.formats import format_for_output
from ..support.errors import InputError
from ..support.files import PathLike
from .backlog import Piece


@dataclass(frozen=True)
class Stamp:
    """A mark on the first sample of a piece."""

    utc: float | None
    """When it was heard, in seconds since 1970."""
    overflowed: bool = False


class Recorder:
    """Starts a file at the first piece and after each `close`. It never replaces an earlier one."""

    def __init__(
        self, path: PathLike, sample_rate: float, *, audio: bool, centre: float | None
    ) -> None:
        self._path = Path(path)
        if not self._path.parent.is_dir():
            raise InputError(f"cannot record to {path}: there is no folder {self._path.parent}")
        format_for_output(path, None)
        self._sample_rate, self._audio, self._centre = sample_rate, audio, centre
        self._stack = ExitStack()
        self._writer: RecordingWriter | None = None
        self.frequency: float | None = None
        """The radio's, if it is known. A piece may bring another."""
        self._position = 0
        # The UTC of the stream's position 0.
        self._epoch: float | None = None
        # Where each run without a gap starts in the stream, and in the file.
        self._runs: list[tuple[int, int]] = []

    def write(self, piece: Piece) -> None:
        self._position += piece.missing
        self.frequency = self.frequency if piece.frequency is None else piece.frequency
        stamp = next((mark for _, mark in piece.marks if isinstance(mark, Stamp)), Stamp(None))
        if stamp.utc is not None:
            self._epoch = stamp.utc - self._position / self._sample_rate
        if self._writer is None:
            self._writer = self._open(piece.samples.shape[1])
            self._runs = [(self._position, 0)]
        elif piece.missing or piece.restart:
            self._writer.mark_gap(piece.missing, frequency=piece.frequency, time=self._time())
            self._runs.append((self._position, self._writer.length))
        if stamp.overflowed and not piece.missing:
            self._writer.annotate(self._writer.length, 1, "overflow")
        self._position += len(piece.samples)
        self._writer.write(piece.samples.T)

    def annotate(self, burst: BurstReport) -> None:
        if self._writer is not None:
            start, stop = map(self._place, (burst.start, burst.start + burst.duration))
            label = f"{burst.waveform} {burst.mode}"
            self._writer.annotate(start, stop - start, label, comment=describe_burst(burst))

    def close(self) -> None:
        self._writer = None
        self._stack.close()

    def _open(self, branches: int) -> RecordingWriter:
        path = self._path
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
        unused = next(name for name in itertools.chain([path], numbered) if not _is_taken(name))
        recording = create_recording(
            unused,
            self._sample_rate,
            audio=self._audio,
            branches=branches,
            centre=self._centre,
            frequency=self.frequency,
            time=self._time(),
            live=True,
        )
        return self._stack.enter_context(recording)

    def _time(self) -> datetime | None:
        if self._epoch is None:
            return None
        return datetime.fromtimestamp(self._epoch + self._position / self._sample_rate, UTC)

    def _place(self, seconds: float) -> int:
        position = round(seconds * self._sample_rate)
        index = bisect.bisect_right(self._runs, position, key=lambda run: run[0])
        if index == 0:
            return 0
        place = self._runs[index - 1][1] + position - self._runs[index - 1][0]
        return min(place, self._runs[index][1]) if index < len(self._runs) else place


def _is_taken(path: Path) -> bool:
    is_pair = path.suffix.lower().startswith(".sigmf-")
    return path.exists() or (is_pair and path.with_suffix(".sigmf-data").exists())
