# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of finished tasks, kept in a file that only grows, so that any run can resume."""

import json
from pathlib import Path
from typing import BinaryIO

from ..support.errors import InputError, check_integer
from ..support.files import PathLike
from .measurement import Task
from .tally import Counts, Tally

HEADER = b'{"format": "turboeq-checkpoint", "version": 1}\n'
_MAX_COUNT = 2**62


class Checkpoint(dict[Task, Tally]):
    """Finished tasks of any number of runs. With no path they are kept in memory only."""

    def __init__(self, path: PathLike | None = None) -> None:
        super().__init__()
        self._file: BinaryIO | None = None
        if path is not None:
            self._open(Path(path))

    def record(self, task: Task, tally: Tally) -> None:
        """Keep a task. It reaches the operating system before this returns."""
        self[task] = tally
        if self._file:
            line = json.dumps([*task, tally.bits, tally.iterations], separators=(",", ":"))
            self._file.write(line.encode() + b"\n")

    def close(self) -> None:
        """Close the file."""
        if self._file:
            self._file.close()

    def _open(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise InputError(f"the checkpoint {path} is not an ordinary file")
        try:
            opening = self._read(path) if path.exists() else HEADER
            self._file = path.open("ab", buffering=0)
            self._file.write(opening)
        except OSError as error:
            raise InputError(f"cannot use the checkpoint {path}: {error.strerror}") from error

    def _read(self, path: Path) -> bytes:
        """Load the file, and return what must be written before more lines can follow."""
        with path.open("rb") as file:
            line = file.readline(len(HEADER))
            if not line:
                return HEADER
            if line != HEADER:
                raise InputError(f"{path} is not a checkpoint of this version; name another file")
            for line in file:
                self._read_line(line)
        return b"" if line.endswith(b"\n") else b"\n"

    def _read_line(self, line: bytes) -> None:
        try:
            key, first, end, bits, rows = json.loads(line)
            frames, bits = (check_integer(n, "a count", 1, _MAX_COUNT) for n in (end - first, bits))
            iterations = tuple(_read_counts(row, frames, bits) for row in rows)
            if iterations:
                self[Task(key, first, end)] = Tally(frames, bits, iterations)
        except (ValueError, TypeError, OverflowError, RecursionError):
            return  # The line is damaged, or a kill cut it short. That task is run again.


def _read_counts(row: list[object], frames: int, bits: int) -> Counts:
    counts = Counts(*(check_integer(count, "a count", 0, _MAX_COUNT) for count in row))
    if counts.frame_errors > frames or counts.bit_errors > bits:
        raise ValueError("there are more errors than were sent")
    return counts
