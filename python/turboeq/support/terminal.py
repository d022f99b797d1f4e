# SPDX-License-Identifier: GPL-3.0-or-later
"""Speaking to a terminal: exit statuses, and text from users or from the air made harmless."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

EXIT_UNUSABLE = 2
EXIT_INTERRUPTED = 128 + signal.SIGINT
EXIT_PIPE_CLOSED = 128 + 13

notes = logging.getLogger("turboeq")
"""How the library took an input that could be taken in several ways."""


def report(message: str) -> None:
    """Tell the user something, on standard error."""
    print(f"turboeq: {printable(message)}", file=sys.stderr)


@contextmanager
def showing_notes() -> Iterator[None]:
    """Report each different one of the library's `notes` once."""
    handler, level = _NoteReporter(), notes.level
    notes.addHandler(handler)
    notes.setLevel(logging.INFO)
    try:
        yield
    finally:
        notes.removeHandler(handler)
        notes.setLevel(level)


class _NoteReporter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._shown:
            self._shown.add(text)
            report(text)


def printable(text: str, keep: str = "") -> str:
    """Spell out every control character, other than those in `keep`, as an escape."""
    return "".join(
        letter if letter.isprintable() or letter in keep else ascii(letter)[1:-1] for letter in text
    )
