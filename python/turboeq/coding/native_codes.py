# SPDX-License-Identifier: GPL-3.0-or-later
"""The quasi-cyclic LDPC codes of the native waveform."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..support.arrays import Bits, Floats, Integers, in_blocks
from ..support.errors import InputError
from .code import Decoded
from .ldpc import LdpcCode
from .native_tables import TABLES

LIFTINGS = (16, 24, 32, 48, 64, 96, 128, 192)

Table = tuple[int, int, str]
"""An entry of `native_tables`."""


def native_code(rate: str | float | Fraction, coded_bits: int) -> LdpcCode:
    """The code of this rate, such as ``"1/2"``, that sends exactly `coded_bits` bits."""
    try:
        table = TABLES.get((str(Fraction(rate).limit_denominator(10_000)), coded_bits))
        if table:
            return _lifted(table, table[0], len(_shifts(table)))
    except (TypeError, ValueError, ArithmeticError):
        pass
    known = ", ".join(f"{name} at {length}" for name, length in TABLES)
    raise InputError(f"there is no native code of rate {rate} at {coded_bits} bits, only {known}")


@dataclass(frozen=True)
class MatchedCode:
    """A table's code at the least lifting that holds `info_bits`, cut or repeated to `coded_bits`.

    Its other information bits are zeros, and are not sent. Arrays have a row for each block.
    """

    table: Table
    info_bits: int
    coded_bits: int

    @property
    def mother(self) -> LdpcCode:
        """Without the checks whose parity bits are not sent."""
        return _mother(self)

    def encode(self, bits: Bits) -> Bits:
        mother = self.mother
        word, zeros = mother.encode(in_blocks(bits, mother.info_bits)[:, 0]), self._zeros(mother)
        parts = [word[:, : zeros.start], word[:, zeros.stop :]]
        rounds = self._rounds(word.shape[1] - (zeros.stop - zeros.start))
        return np.concatenate(parts * rounds, axis=1)[:, : self.coded_bits]

    def decode(self, llrs: Floats, decoder: Callable[[LdpcCode, Floats], Decoded]) -> Decoded:
        """With a `decoder` of the mother code. A bit's extrinsic LLR includes its other copies."""
        mother = self.mother
        zeros = self._zeros(mother)
        length = mother.coded_bits - (zeros.stop - zeros.start)
        if length == self.coded_bits == mother.coded_bits:
            return decoder(mother, llrs)
        rounds = self._rounds(length)
        combined = in_blocks(llrs, length).sum(axis=1)
        certain = np.full((len(llrs), mother.coded_bits - length), np.inf, np.float32)
        before, after = np.split(combined, [zeros.start], axis=1)
        decoded = decoder(mother, np.hstack([before, certain, after]))
        posterior = np.delete(decoded.extrinsic, zeros, axis=1) + combined
        return replace(
            decoded,
            info_llrs=decoded.info_llrs[:, : self.info_bits],
            extrinsic=np.tile(posterior, rounds)[:, : self.coded_bits] - llrs,
        )

    def _zeros(self, mother: LdpcCode) -> slice:
        punctured = len(mother.punctured)
        return slice(self.info_bits - punctured, mother.info_bits - punctured)

    def _rounds(self, length: int) -> int:
        return -(-self.coded_bits // length)


def info_columns(table: Table) -> int:
    rows, columns = _shifts(table).shape
    return columns - rows


def fewest_bits(table: Table, info_bits: int, top_rate: Fraction) -> int:
    """The coded bits that keep all the parity of the code at `top_rate`."""
    parity = info_columns(table) * _lifting(table, info_bits) * (1 / top_rate - 1)
    return info_bits + int(parity)


@functools.lru_cache(maxsize=32)
def _mother(code: MatchedCode) -> LdpcCode:
    lifting, punctured = _lifting(code.table, code.info_bits), code.table[1]
    rows = -(-(code.coded_bits - code.info_bits) // lifting) + punctured
    return _lifted(code.table, lifting, min(rows, len(_shifts(code.table))))


def _lifting(table: Table, info_bits: int) -> int:
    return next(size for size in LIFTINGS if size * info_columns(table) >= info_bits)


@functools.cache
def _shifts(table: Table) -> Integers:
    rows = [np.array(row.replace(":", " ").split(), int) for row in table[2].split(",")]
    shifts = np.full((len(rows), rows[-1][-2] + 1), -1)
    for row, entries in zip(shifts, rows, strict=True):
        row[entries[::2]] = entries[1::2]
    return shifts


@functools.lru_cache(maxsize=32)
def _lifted(table: Table, lifting: int, rows: int) -> LdpcCode:
    shifts = _shifts(table)[:rows, : info_columns(table) + rows]
    shifts = np.where(shifts < 0, -1, shifts % lifting)
    return LdpcCode.from_base_matrix(shifts, lifting, punctured=range(table[1]))
