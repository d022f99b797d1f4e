# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists of channel taps, as people type them and as numpy and MATLAB print them."""

import cmath
import re

from ..support.errors import InputError
from ..support.files import PathLike, read_text

_MAX_FILE_BYTES = 1 << 20
_COMMENT = re.compile(r"#|%|//")
_SEPARATORS = re.compile(r"[\s,;()\[\]]+")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
# "1 + 2i" and "1 +2i" are one tap. "1 -2i" is one as well: numpy pads complex numbers that way.
_SPACED_IMAGINARY = re.compile(rf"(?<=[\d.])\s{{0,32}}([+-])\s{{0,32}}((?:{_NUMBER})?\*?[ij])")
_LONGEST_TAP = 100


def read_taps(path: PathLike) -> list[complex]:
    """The taps in a text file."""
    return parse_taps(read_text(path, "tap file", _MAX_FILE_BYTES), f"the tap file {path}")


def parse_taps(text: str, source: str) -> list[complex]:
    """The taps in `text`, apart by commas, semicolons, spaces or lines, with comments."""
    taps = []
    for number, line in enumerate(text.split("\n"), 1):
        content = _COMMENT.split(line, maxsplit=1)[0].lower().replace("\N{MINUS SIGN}", "-")
        place = f"{source}, line {number}"
        if any(len(word) > _LONGEST_TAP for word in _SEPARATORS.split(content)):
            raise InputError(f"{place}: a tap is longer than {_LONGEST_TAP} characters")
        words = _SEPARATORS.split(_SPACED_IMAGINARY.sub(r"\1\2", content))
        taps += [_parse_tap(word, place) for word in words if word]
    if not taps:
        raise InputError(f"{source} holds no taps")
    return taps


def _parse_tap(word: str, place: str) -> complex:
    try:
        tap = complex(re.sub(r"\*?[ij]$", "j", word))
    except ValueError:
        raise InputError(f"{place}: {word!r} is not a number such as 0.5 or 0.3-0.1j") from None
    if not cmath.isfinite(tap):
        raise InputError(f"{place}: {word!r} is not finite")
    return tap
