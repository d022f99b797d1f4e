# SPDX-License-Identifier: GPL-3.0-or-later
"""Start-stop characters within a message's bits, as teleprinter circuits send them."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..support.errors import InputError
from ..support.terminal import printable
from .octets import to_bits, to_octets

_NAMED = {"ASCII": "8N1", "ITA2": "5N2"}
_FIGURES_SHIFT, _LETTERS_SHIFT = 27, 31
_LETTERS = "\0E\nA SIU\rDRJNFCKTZLWHYPQOBG\0MXV\0"
_FIGURES = "\x003\n- '87\r\x054\a,!:(5+)2£6019?&\0./=\0"
_BROKEN = "\N{REPLACEMENT CHARACTER}"
_BYTE_ORDER_MARK = "\ufeff"
_IDLE = [1] * 16


@dataclass(frozen=True)
class _Character:
    """A start bit, the data bits from the lowest, any parity bit, and the stop bits."""

    width: int
    parity: str
    stop_bits: int

    @classmethod
    def named(cls, name: str) -> "_Character":
        spelled = str(name).upper()
        match = re.fullmatch("([578])([NEO])([12])", _NAMED.get(spelled, spelled))
        if match is None:
            raise InputError(
                f"unknown text framing {name!r}; choose ascii, ita2, or the data bits (5, 7, 8), "
                "parity (N, E, O) and stop bits (1, 2), as in 7E1"
            )
        return cls(int(match[1]), match[2], int(match[3]))

    def bits(self, code: int) -> list[int]:
        data = [code >> place & 1 for place in range(self.width)]
        parity = [] if self.parity == "N" else [(sum(data) + (self.parity == "O")) % 2]
        return [0, *data, *parity, *[1] * self.stop_bits]


class TerminalText:
    """Makes a stream of text harmless: lines end in LF, and control characters are spelled out."""

    def __init__(self) -> None:
        self._after_return = False

    def clean(self, text: str) -> str:
        joined = "\r" * self._after_return + text
        lines = re.sub("\r+\n?", "\n", joined)[self._after_return :]
        self._after_return = joined.endswith("\r")
        return printable(lines, keep="\n\t")


class TextDecoder:
    """Reads the start-stop characters in a message, as text that is harmless on a terminal.

    A character with a wrong stop or parity bit becomes U+FFFD. Eight-bit text is read as UTF-8.

    Args:
        framing: ``ascii`` (8N1), ``ita2``, or data bits, parity and stop bits, as in ``7E1``.
    """

    def __init__(self, framing: str = "ascii") -> None:
        character = _Character.named(framing)
        self._is_ita2 = character.width == 5
        # Further stop bits are as good as idle.
        self._length = len(character.bits(0)) - character.stop_bits + 1
        self._codes = {
            bytes(character.bits(code)[: self._length]): code
            for code in range(1 << character.width)
        }
        self._pending = b"\1"
        self._in_step = True
        self._table = _LETTERS
        self._utf8 = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        self._terminal = TerminalText()

    def process(self, octets: bytes) -> str:
        """Take more `octets` of the message, and return the characters that are now complete."""
        if not isinstance(octets, bytes | bytearray | memoryview):
            raise InputError(f"a message must be bytes, not {type(octets).__name__}")
        codes = self._read(self._pending + to_bits(bytes(octets)).tobytes())
        return self._terminal.clean("".join(map(self._spell, codes)))

    def _read(self, bits: bytes) -> Iterator[int | None]:
        """A character starts where a one is followed by a zero, so padding zeros hold none."""
        place = 0
        while 0 <= (edge := bits.find(b"\1\0", place)) < len(bits) - self._length:
            character = bits[edge + 1 : edge + 1 + self._length]
            code = self._codes.get(character)
            # One fault can take several tries to get over.
            if code is not None or (self._in_step and any(character)):
                yield code
            self._in_step = character[-1] == 1
            place = edge + (self._length if self._in_step else 1)
        self._pending = bits[-1:] if edge < 0 else bits[edge:]

    def _spell(self, code: int | None) -> str:
        if code is None:
            return _BROKEN
        if not self._is_ita2:
            return self._utf8.decode(bytes([code]))
        if code in (_FIGURES_SHIFT, _LETTERS_SHIFT):
            self._table = _FIGURES if code == _FIGURES_SHIFT else _LETTERS
        return self._table[code].strip("\0")


def encode_text(text: str, framing: str = "ascii") -> bytes:
    """The message that carries `text` as start-stop characters, in a framing of `TextDecoder`.

    `framing` is ``ascii``, ``ita2``, or as in ``7E1``.
    """
    if not isinstance(text, str):
        raise InputError(f"text must be a string, not {type(text).__name__}")
    return b"".join(frame_text([text], framing))


def frame_text(texts: Iterable[str], framing: str) -> Iterator[bytes]:
    """Like `encode_text`, a part at a time."""
    character = _Character.named(framing)
    letters = (letter for text in texts for letter in text if letter != _BYTE_ORDER_MARK)
    codes = _ita2_codes(letters) if character.width == 5 else _octets(letters, character.width)
    bits = list(_IDLE)
    for code in codes:
        bits += character.bits(code)
        if len(bits) >= 1024:
            yield to_octets(np.array(bits[:1024], np.uint8))
            del bits[:1024]
    yield to_octets(np.array(bits + _IDLE[: 8 + -len(bits) % 8], np.uint8))


def _octets(letters: Iterable[str], width: int) -> Iterator[int]:
    """Eight bits carry UTF-8, and any octets of a file that were not UTF-8."""
    encoding = ("ascii", "strict") if width == 7 else ("utf-8", "surrogateescape")
    for letter in letters:
        try:
            yield from letter.encode(*encoding)
        except UnicodeEncodeError:
            raise _unsendable(f"{width}-bit text", letter) from None


def _unsendable(code: str, letter: str) -> InputError:
    if "\udc80" <= letter <= "\udcff":
        octet = ord(letter) & 0xFF
        return InputError(f"{code} has no character for the octet {octet:#x}, which is not UTF-8")
    return InputError(f"{code} has no character {letter!a}")


def _ita2_codes(letters: Iterable[str]) -> Iterator[int]:
    """In capitals, and with a carriage return before each line feed."""
    table, previous = None, ""
    for letter in letters:
        for sent in "\r\n" if letter == "\n" and previous != "\r" else letter.upper():
            if sent not in _LETTERS + _FIGURES:
                raise _unsendable("ITA2", letter)
            if table is None or sent not in table:
                table = _LETTERS if sent in _LETTERS else _FIGURES
                yield _LETTERS_SHIFT if table is _LETTERS else _FIGURES_SHIFT
            yield table.index(sent)
        previous = letter
