# SPDX-License-Identifier: GPL-3.0-or-later
"""Where received octets go, without the loss of an earlier file or of what was decoded."""

import itertools
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..recordings.formats import is_standard_stream
from ..support.files import replacing
from ..support.terminal import report


class PayloadOutput:
    """Passes octets on at once, since the reader of a pipe may be waiting for them."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.keep = False
        """Whether there is anything to take the place of an earlier file."""

    def write(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        self.keep |= bool(data)


class _NothingReceived(Exception):
    pass


@contextmanager
def payload_output(name: str) -> Iterator[PayloadOutput]:
    """After Ctrl-C, what had been received is kept under another name."""
    if is_standard_stream(name):
        yield PayloadOutput(sys.stdout.buffer)
        return
    existed = Path(name).exists()
    with suppress(_NothingReceived), replacing(name) as draft, draft.open("wb") as file:
        output = PayloadOutput(file)
        try:
            yield output
        except KeyboardInterrupt:
            if output.keep and draft.is_file():
                kept = shutil.move(draft, _unused_name(f"{name}.partial"))
                report(f"what was received so far is in {kept}")
            raise
        if existed and not output.keep:
            raise _NothingReceived


def _unused_name(name: str) -> str:
    names = itertools.chain([name], (f"{name}{number}" for number in itertools.count(2)))
    return next(each for each in names if not Path(each).exists())
