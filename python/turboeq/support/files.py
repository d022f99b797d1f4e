# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import itertools
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\3\4": "a workbook or an archive: save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"{\\rtf": "an RTF document: save it as plain text",
    b"\x93NUMPY": "a binary array: write it with numpy.savetxt",
    b"MATLAB 5.0 MAT": "a MAT-file: write it with writematrix",
    b"MATLAB 7.3 MAT": "a MAT-file: write it with writematrix",
}
# Editors leave these in text, unseen: a byte-order mark where files were joined, a zero-width
# space, and the end-of-file mark of DOS.
_UNSEEN = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


def decode_text(chunks: Iterable[bytes], errors: str) -> Iterator[str]:
    """Text in any Unicode form, which its first chunk tells. `errors` is for what is not UTF-8."""
    rest = iter(chunks)
    first = next(rest, b"")
    encoding = _encoding(first)
    chunks = itertools.chain([first], rest)
    return codecs.iterdecode(chunks, encoding, errors if encoding == "utf-8-sig" else "replace")


def _encoding(start: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    # With no mark, UTF-16 shows by the zeros that Latin letters have in every other byte.
    even, odd = start[0:1024:2], start[1:1024:2]
    for low, high, name in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if len(start) > 3 and 0 not in low and high.count(0) > len(high) / 2:
            return name
    return "utf-8-sig"


def read_text(path: PathLike, what: str, max_bytes: int) -> str:
    """Read a text file in any Unicode form, with its line ends made ``\\n``.

    Bytes of other code pages become U+FFFD: harmless in a comment, an error in a number.
    """
    try:
        with Path(path).open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read the {what} {path}: {error.strerror}") from error
    if len(raw) > max_bytes:
        raise InputError(f"the {what} {path} is larger than the limit of {max_bytes} bytes")
    for magic, advice in _NOT_TEXT.items():
        if raw.startswith(magic):
            raise InputError(f"the {what} {path} is not text, but {advice}")
    text = "".join(decode_text([raw], "replace")).translate(_UNSEEN)
    if "\0" in text:
        raise InputError(f"the {what} {path} is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_csv_text(text: str) -> str:
    """A spreadsheet would take a cell that starts with one of these for a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only if all goes well.

    Devices and pipes cannot be replaced, and are written directly.
    """
    given = Path(path)
    if given.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if given.exists() and not given.is_file():
        yield given
        return
    target = given.resolve()
    draft = target.with_name(f".turboeq-{secrets.token_hex(4)}{given.suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
