# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines of whole numbers, as matrix files hold them."""

import re

from ..support.errors import InputError

_COMMENT = re.compile(r"#.*|%.*|//.*|\Asep=.")
_FILLED_LINE = re.compile(r"\S.*")
# Besides blanks: what spreadsheets, numpy and MATLAB put around numbers.
_SEPARATORS = str.maketrans({**dict.fromkeys(',;|"[]', " "), "\u2212": "-"})
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,9}")
# As numpy.savetxt writes whole numbers too.
_DECIMAL = re.compile(r"[-+]?[0-9]{1,9}(?:\.[0-9]{0,30})?(?:[eE][-+]?[0-9]{1,2})?")


class NumberLines:
    """Hands out the lines of a text one by one, skipping comments and empty lines.

    Attributes:
        number: of the line last looked at, counted from 1.
    """

    def __init__(self, text: str) -> None:
        self._text = _COMMENT.sub("", text).translate(_SEPARATORS)
        self._position = 0
        self._next = ""
        self.number = 1

    def remain(self) -> bool:
        """Whether there is another line to take."""
        if not self._next:
            line = _FILLED_LINE.search(self._text, self._position)
            if line is None:
                return False
            self.number += self._text.count("\n", self._position, line.start())
            self._position = line.end()
            self._next = line[0]
        return True

    def next_is_zeros(self) -> bool:
        """Whether the next line holds nothing but zeros."""
        return self.remain() and not self._next.strip("0.eE+ \t")

    def take(self, what: str, most: int) -> list[int]:
        """The next line, which holds `what` in 1 to `most` numbers."""
        if not self.remain():
            raise InputError(f"the file ends before {what}")
        words, self._next = self._next.split(maxsplit=most), ""
        numbers = [_whole_number(word, what) for word in words[:most]]
        if len(words) > most:
            raise InputError(f"expected {what}, but found more than {most} numbers")
        return numbers

    def take_row(self, what: str, count: int) -> list[int]:
        """The next line, which holds `what` in exactly `count` numbers."""
        numbers = self.take(what, count)
        if len(numbers) < count:
            raise InputError(f"expected {what} in {count} numbers, but found {len(numbers)}")
        return numbers


def _whole_number(word: str, what: str) -> int:
    if _WHOLE_NUMBER.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word) and (number := float(word)).is_integer() and abs(number) < 1e9:
        return int(number)
    raise InputError(
        f"{word[:20]!r} in {what} is not a whole number of up to 9 digits; a comment starts with #"
    )
