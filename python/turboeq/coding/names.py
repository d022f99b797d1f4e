# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes by name or by the path of a matrix file."""

import difflib
import os
import re
from functools import lru_cache

from ..support.errors import InputError, check_integer
from ..support.files import PathLike
from .code import Code
from .construction import MAX_PEG_ONES, peg
from .convolutional import MAX_INFO_BITS, ConvolutionalCode
from .ldpc import LdpcCode
from .matrix_files import read_code
from .native_codes import native_code

CODE_NAMES = ("rsc-7-5", "conv-133-171", "ldpc-3-6", "ldpc-3-12", "native-1/2-4608")
DEFAULT_INFO_BITS = 2048

_NAME = re.compile(r"(rsc|conv|ldpc|native)[-_ ]?([0-9]{1,9}(?:[-_ ,/][0-9]{1,9}){1,8})")


def make_code(
    name: PathLike, info_bits: int | None = None, *, seed: int = 0
) -> ConvolutionalCode | LdpcCode:
    """Make a code from its `name`, or from the path of an alist or .qc file.

    ``rsc-F-G`` is the terminated code (1, G/F) and ``conv-G1-G2`` a terminated feed-forward
    code, in octal and with more generators if wanted. ``ldpc-V-C`` is a PEG code of column weight
    V and mean row weight C, grown from `seed`. These have 2048 information bits by default.

    ``native-RATE-LENGTH`` and a file have a size of their own, which `info_bits` must equal
    if it is given.
    """
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a code is given by its name or path, not by {type(name).__name__}")
    if info_bits is not None:
        info_bits = check_integer(info_bits, "the number of information bits", 1, MAX_INFO_BITS)
    match = _NAME.fullmatch(name.strip().casefold()) if isinstance(name, str) else None
    if match:
        code = _named(match[1], re.split("[^0-9]", match[2]), info_bits or DEFAULT_INFO_BITS, seed)
    else:
        code = _from_file(name)
    if info_bits not in (None, code.info_bits):
        raise InputError(
            f"the code {name} has {code.info_bits} information bits, not {info_bits}; "
            "leave the number out"
        )
    return code


def is_code_name(code: object) -> bool:
    """Whether `make_code` takes it for a name, and not for a path."""
    return isinstance(code, str) and bool(_NAME.fullmatch(code.strip().casefold()))


def as_code(code: PathLike | Code, info_bits: int | None) -> Code:
    """As `make_code`, but a code that is already made is returned as it is."""
    if isinstance(code, str | os.PathLike):
        return make_code(code, info_bits)
    if not all(hasattr(code, name) for name in ("info_bits", "coded_bits", "encode", "decode")):
        raise InputError("the code must be a name, a matrix file or a code object")
    if info_bits not in (None, code.info_bits):
        raise InputError(f"this code takes {code.info_bits} information bits, not {info_bits}")
    return code


def _named(
    family: str, numbers: list[str], info_bits: int, seed: int
) -> ConvolutionalCode | LdpcCode:
    if family == "native":
        return native_code("/".join(numbers[:-1]), int(numbers[-1]))
    if family == "ldpc":
        weights = [int(number) for number in numbers]
        if len(weights) != 2 or weights[0] >= weights[1]:
            raise InputError("an LDPC name has a column weight and a larger row weight: ldpc-3-6")
        return _regular(*weights, info_bits, check_integer(seed, "the seed", 0, 2**64 - 1))
    try:
        generators = [int(number, 8) for number in numbers]
    except ValueError as error:
        raise InputError(f"the generators {', '.join(numbers)} are not all octal") from error
    feedback = generators[0] if family == "rsc" else None
    return ConvolutionalCode(generators, info_bits, feedback=feedback)


@lru_cache(maxsize=8)
def _regular(column_weight: int, row_weight: int, info_bits: int, seed: int) -> LdpcCode:
    surplus = row_weight - column_weight
    what = f"the number of information bits of ldpc-{column_weight}-{row_weight}"
    longest = MAX_PEG_ONES // check_integer(column_weight, "the column weight", 2, 8)
    check_integer(info_bits, what, 2 * surplus, longest * surplus // row_weight)
    coded_bits = -(-info_bits * row_weight // surplus)
    return peg(info_bits, coded_bits, column_weight=column_weight, seed=seed)


def _from_file(path: PathLike) -> LdpcCode:
    if os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, never raises on a bad name)
        return read_code(path)
    near = difflib.get_close_matches(str(path).casefold()[:40], CODE_NAMES, n=1)
    hint = f"did you mean {near[0]}? " if near else ""
    raise InputError(
        f"{str(path)!r} is neither a code's name nor a file; {hint}"
        f"give an alist or .qc file, or a name like {', '.join(CODE_NAMES)}"
    )
