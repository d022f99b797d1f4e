# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's constellation, code and interleaver, from any of their forms to one that settings hold.

That form can be hashed and pickled, and needs no file.
"""

import numbers
import os
import re
from typing import Any

import numpy as np

from ...channel.tap_files import parse_taps
from ...coding import Code
from ...coding.names import as_code, is_code_name
from ...modulation import MODULATIONS
from ...modulation.constellations import as_points, kernel_constellation
from ...support.errors import InputError, check_integer, check_number, match_name
from ...support.files import read_text

Modulation = str | tuple[complex, ...]
Interleaver = float | str | tuple[int, ...]

_MAX_FILE_BYTES = 1 << 25
_ROWS = re.compile(r"rows[-_ ]?([0-9]{1,9})", re.IGNORECASE)


def held_modulation(modulation: Any) -> Modulation:
    """From a name, a GNU Radio object, or points: as numbers, as text with commas, or in a file."""
    if _is_written_out(modulation):
        modulation = _numbers(modulation, "constellation")
    elif isinstance(modulation, str):
        return match_name(modulation, MODULATIONS, "modulation")
    points = as_points(modulation)
    kernel_constellation(points)
    if (points == points[0]).all():
        raise InputError("the points of a constellation must not all be the same")
    return tuple(points.tolist())


def held_code(code: Any) -> str | Code:
    """From a name, a matrix file or a code."""
    return code.strip().casefold() if is_code_name(code) else as_code(code, None)


def held_interleaver(interleaver: Any) -> Interleaver:
    """From a depth in seconds, a name, or a permutation: as numbers, as text or in a file."""
    if isinstance(interleaver, numbers.Real):
        return check_number(interleaver, "the interleaver's depth in seconds", 0, 1000)
    if _is_written_out(interleaver):
        interleaver = _numbers(interleaver, "interleaver")
    elif isinstance(interleaver, str):
        if rows := _ROWS.fullmatch(interleaver.strip()):
            return f"rows-{check_integer(int(rows[1]), 'the number of rows', 1, 1 << 22)}"
        return match_name(interleaver, ("random", "none", "rows-32"), "interleaver or file")
    return as_permutation(interleaver)


def _is_written_out(value: object) -> bool:
    is_path = isinstance(value, os.PathLike)
    return is_path or (isinstance(value, str) and ("," in value or _is_file_name(value)))


def _is_file_name(text: str) -> bool:
    """It has a folder or an extension. ``1.j`` is a number."""
    return bool(re.search(r"[/\\]|\.(?![ij]$)[a-z]+$", text, re.IGNORECASE))


def _numbers(source: Any, what: str) -> list[complex]:
    if isinstance(source, str) and not _is_file_name(source):
        return parse_taps(source, f"the {what}")
    return parse_taps(read_text(source, f"{what} file", _MAX_FILE_BYTES), f"the {what} {source}")


def as_permutation(values: Any) -> tuple[int, ...]:
    """The places of an interleaver, from 0. The `values` may count from 1, as MATLAB's do."""
    try:
        places = np.array(values, complex)
    except (TypeError, ValueError, OverflowError):
        places = np.zeros(0, complex)
    if places.ndim != 1 or not places.size:
        raise InputError("an interleaver is a depth in seconds, a name or a list of places")
    for first in (0, 1):
        if np.array_equal(np.sort(places), first + np.arange(places.size)):
            return tuple((places.real.astype(int) - first).tolist())
    raise InputError(f"the interleaver must hold each number from 0 to {places.size - 1} once")
