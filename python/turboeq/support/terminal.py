# SPDX-License-Identifier: GPL-3.0-or-later
"""Text from users or from the air, made harmless for a terminal."""


def printable(text: str, keep: str = "") -> str:
    """Spell out every control character, other than those in `keep`, as an escape."""
    return "".join(
        letter if letter.isprintable() or letter in keep else ascii(letter)[1:-1] for letter in text
    )
