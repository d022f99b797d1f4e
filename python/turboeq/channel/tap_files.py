# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists of channel taps, as people type them and as numpy, MATLAB and spreadsheets write them."""

import cmath
import re
from collections.abc import Iterator

from ..support.errors import InputError
from ..support.files import PathLike, read_text
from ..support.terminal import notes

_MAX_FILE_BYTES = 1 << 20
_LONGEST_TAP = 100
_MOST_HEADINGS = 20
_TAPS_SHOWN = 12

_COMMENT = re.compile(r"#|%|//")
_SEPARATORS = re.compile(r"""[\s,;|()\[\]{}"'“”‘’]+""")  # noqa: RUF001
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
# "1 + 2i" and "1 +2i" are one tap. "1 -2i" is one as well: numpy pads complex numbers that way.
_SPACED_IMAGINARY = re.compile(rf"(?<=[\d.])\s{{0,32}}([+-])\s{{0,32}}((?:{_NUMBER})?\*?[ij])")
_DECORATION = re.compile(
    r"^\s*sep=.?"  # Excel
    r"|^\s*[a-z_][\w.]*\s?[=:]"  # h =
    r"|^\s*columns? \d+(?: (?:through|and) \d+)?:?"  # MATLAB and Octave
    r"|(?<=\])\.(?=')|\.\.\.\s*$"
    r"|\bdtype=[\w.']+|\bshape=\(\d+,\d*\)"  # numpy
    r"|\b(?:np\.|numpy\.)?(?:array|float\d\d|int\d\d|complex\d{2,3})(?=\()"
)
# MATLAB prints "1.0e-03 *" above numbers that it has scaled.
_COMMON_FACTOR = re.compile(rf"\s*({_NUMBER})\s\*\s*")
# How Octave and C++ write a complex number.
_PAIR = re.compile(rf"\(\s?([+-]?{_NUMBER}),\s?([+-]?{_NUMBER})\s?\)")
_PARTS_HEADING = re.compile(r"\b(?:re|real|i)\b.{1,20}\b(?:im|imag|imaginary|q)\b")
_INNER_COMMA = re.compile(r"(?<=\d),(?=\d)")
# A decimal point, or a comma that cannot be a decimal one.
_NO_DECIMAL_COMMAS = re.compile(r"\d\.|\.\d|,\d+,\d|e[+-]?\d+,\d|,[-+ij]|(?<!\d),\d")

_DOUBTFUL_CELLS = {
    re.compile(r"#(?:div/0|n/a|value|ref|num|name)\b|^n/?a$"): "a cell holds no number",
    re.compile(r"^[^#%]*[\dij]\"?(?:,,+|;;+)\"?[-+\d]"): "a cell is empty; write 0 in it",
    re.compile(r"^[^#%]*(?<!\w)\([\d.]+\)"): "a number in brackets may be negative; give its sign",
}

_Line = tuple[str, str]  # Its place, for messages, and its content.


def read_taps(path: PathLike) -> list[complex]:
    """The taps in a text file."""
    return parse_taps(read_text(path, "tap file", _MAX_FILE_BYTES), f"the tap file {path}")


def parse_taps(text: str, source: str) -> list[complex]:
    """The taps in `text`, which are also logged, since there are many ways to write them."""
    text = text.lower().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    lines = list(_content(text, source))
    heading = ""
    for _ in range(_MOST_HEADINGS):
        if len(lines) > 1 and _is_heading(lines[0][1]):
            heading = lines.pop(0)[1]
    lines = _with_decimal_points(lines, source)
    if sum(len(_PAIR.findall(content)) for _, content in lines) > 1:
        lines = [(place, _PAIR.sub(_joined_pair, content)) for place, content in lines]
    factor = 1 + 0j
    if lines and (stated := _COMMON_FACTOR.fullmatch(lines[0][1])):
        factor = _parse_tap(stated[1], lines.pop(0)[0])
    rows = [[_parse_tap(word, place) for word in _words(content)] for place, content in lines]
    if not rows:
        raise InputError(f"{source} holds no taps")
    taps = [factor * tap for tap in _from_rows(rows, heading, _names_parts(text), source)]
    shown = ", ".join(f"{tap:g}" if tap.imag else f"{tap.real:g}" for tap in taps[:_TAPS_SHOWN])
    more = ", ..." if len(taps) > _TAPS_SHOWN else ""
    notes.info("read %s as %s%s (%d in all)", source, shown, more, len(taps))
    return taps


def _content(text: str, source: str) -> Iterator[_Line]:
    """The lines that hold anything, without comments and what programs print around numbers."""
    for number, line in enumerate(text.split("\n"), 1):
        place, content = f"{source}, line {number}", _COMMENT.split(line, maxsplit=1)[0].strip()
        if any(len(word) > _LONGEST_TAP for word in _SEPARATORS.split(content)):
            raise InputError(f"{place}: a tap is longer than {_LONGEST_TAP} characters")
        for pattern, cause in _DOUBTFUL_CELLS.items():
            if pattern.search(line):
                raise InputError(f"{place}: {cause}")
        content = _DECORATION.sub("", content)
        if _words(content):
            yield place, content


def _words(content: str) -> list[str]:
    return [word for word in _SEPARATORS.split(_SPACED_IMAGINARY.sub(r"\1\2", content)) if word]


def _is_heading(content: str) -> bool:
    # pandas heads a column that has no name with its number.
    if content in (",0", ",0,1"):
        return True
    first = _words(content)[0]
    is_word = first[0].isalpha() and not re.fullmatch(r"[ij]|nan|inf\w*", first)
    return bool(_PARTS_HEADING.search(content)) or (is_word and not re.search(r"[.,]\d", content))


def _names_parts(text: str) -> bool:
    """Whether a line above the numbers, which may be a comment, names real and imaginary parts."""
    top = re.split(r"^[^\w#%/\n]{0,99}\d", text, maxsplit=1, flags=re.MULTILINE)[0]
    return bool(_PARTS_HEADING.search(top))


def _with_decimal_points(lines: list[_Line], source: str) -> list[_Line]:
    """Make decimal commas points. In a single word, as in ``1,2``, a comma parts two taps."""
    text = "\n".join(content for _, content in lines)
    if not _INNER_COMMA.search(text):
        return lines
    advice = "write decimals with points, and put a space after each comma that parts two taps"
    unclear = InputError(f"{source} may or may not have decimal commas: {advice}")
    if re.fullmatch(r"-?\d,\d+(?:,-?\d,\d+)+", text) and re.search(r"\b0,\d\d", text):
        raise unclear
    pointed = _INNER_COMMA.sub(".", text)
    if _NO_DECIMAL_COMMAS.search(text) or len(_PAIR.findall(text)) > 1 or len(_words(pointed)) < 2:
        return lines
    if not re.search(r'[;\t"]|\b0,\d|,\d\d', text):
        raise unclear
    return [(place, line) for (place, _), line in zip(lines, pointed.split("\n"), strict=True)]


def _joined_pair(pair: re.Match[str]) -> str:
    return f" {pair[1]}{'' if pair[2][0] in '+-' else '+'}{pair[2]}j "


def _from_rows(
    rows: list[list[complex]], heading: str, names_parts: bool, source: str
) -> list[complex]:
    """A table may number its rows, and may have real and imaginary parts in two columns."""
    width = len(rows[0]) if len(rows) > 1 and len(set(map(len, rows))) == 1 else 1
    if _PARTS_HEADING.search(heading) and len(set(map(len, rows))) > 1:
        raise InputError(f"{source} has a row that lacks its real or its imaginary part")
    first = [row[0] for row in rows]
    counts_up = first in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    if width > 1 + names_parts and counts_up and (heading or len(rows) > 2):
        rows, width = [row[1:] for row in rows], width - 1
    if width == 2 and not any(tap.imag for row in rows for tap in row):
        if names_parts:
            return [real + 1j * imaginary for real, imaginary in rows]
        advice = "if they are real and imaginary parts, put the line 'real imag' above them"
        if len(_words(heading)) == 2:
            raise InputError(f"{source} has two columns: keep only the taps, or {advice}")
        notes.warning("%s has two columns, which were read as one list: %s", source, advice)
    return [tap for row in rows for tap in row]


def _parse_tap(word: str, place: str) -> complex:
    if word == "...":
        raise InputError(f"{place}: numpy has left taps out at '...'; write them with savetxt")
    try:
        tap = complex(re.sub(r"\*?[ij]$", "j", word).replace("+-", "-"))
    except ValueError:
        raise InputError(f"{place}: {word!r} is not a number such as 0.5 or 0.3-0.1j") from None
    if not cmath.isfinite(tap):
        raise InputError(f"{place}: {word!r} is not finite")
    return tap
