# SPDX-License-Identifier: GPL-3.0-or-later
"""The quasi-cyclic LDPC codes of the native waveform."""

from fractions import Fraction
from functools import cache

import numpy as np

from ..support.errors import InputError
from .ldpc import LdpcCode
from .native_tables import TABLES


def native_code(rate: str | float | Fraction, coded_bits: int) -> LdpcCode:
    """The code of this rate, such as ``"1/2"``, that sends exactly `coded_bits` bits."""
    try:
        key = (str(Fraction(rate).limit_denominator(10_000)), coded_bits)
        if key in TABLES:
            return _build(*key)
    except (TypeError, ValueError, ArithmeticError):
        pass
    known = ", ".join(f"{name} at {length}" for name, length in TABLES)
    raise InputError(f"there is no native code of rate {rate} at {coded_bits} bits, only {known}")


@cache
def _build(rate: str, coded_bits: int) -> LdpcCode:
    lifting, punctured, text = TABLES[rate, coded_bits]
    rows = text.split(",")
    shifts = np.full((len(rows), int(coded_bits) // lifting + punctured), -1)
    for row, entries in zip(shifts, rows, strict=True):
        for entry in entries.split():
            column, shift = entry.split(":")
            row[int(column)] = int(shift)
    return LdpcCode.from_base_matrix(shifts, lifting, punctured=range(punctured))
