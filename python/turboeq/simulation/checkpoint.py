# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of finished pieces, kept in a file that only grows, so that any run can resume."""

import json
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..files import PathLike
from .job import Piece
from .tally import Counts, Tally

HEADER = b'{"format": "turboeq-checkpoint", "version": 1}\n'


class Checkpoint(dict[Piece, Tally]):
    """Finished pieces of any number of runs. With no path they are kept in memory only."""

    def __init__(self, path: PathLike | None = None) -> None:
        super().__init__()
        self._file: BinaryIO | None = None
        if path is not None:
            self._open(Path(path))

    def record(self, piece: Piece, tally: Tally) -> None:
        """Keep a piece. It reaches the operating system before this returns."""
        self[piece] = tally
        if self._file:
            line = json.dumps([*piece, tally.bits, tally.iterations], separators=(",", ":"))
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
            iterations = tuple(Counts(*map(int, row)) for row in rows)
            self[Piece(key, first, end)] = Tally(end - first, int(bits), iterations)
        except (ValueError, TypeError):
            return  # A kill or a full disk cut the line short. That piece is run again.
