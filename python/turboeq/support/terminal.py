# SPDX-License-Identifier: GPL-3.0-or-later
"""Speaking to a terminal: exit statuses, and text from users or from the air made harmless."""

import signal
import sys

EXIT_UNUSABLE = 2
EXIT_INTERRUPTED = 128 + signal.SIGINT
EXIT_PIPE_CLOSED = 128 + 13


def report(message: str) -> None:
    """Tell the user something, on standard error."""
    print(f"turboeq: {printable(message)}", file=sys.stderr)


def printable(text: str, keep: str = "") -> str:
    """Spell out every control character, other than those in `keep`, as an escape."""
    return "".join(
        letter if letter.isprintable() or letter in keep else ascii(letter)[1:-1] for letter in text
    )
