# SPDX-License-Identifier: GPL-3.0-or-later
"""What the check sequences have settled of one burst, from pass to pass."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Bits, Floats, Mask
from ..octets import signs, to_bits
from ..serial.coding import GENERATORS, MEMORY
from .modes import Mode
from .pdu import Header


def info_bits(mode: Mode, pdu: bytes) -> Bits:
    """With the zero fill."""
    return np.pad(to_bits(pdu), (0, mode.code.info_bits - 8 * len(pdu)))


@dataclass(frozen=True, eq=False)
class Checked:
    mode: Mode
    octets: bytes
    """The parts whose check holds, in their places, and zeros elsewhere."""
    fill_start: int
    """The octet from which on all is known to be zero."""
    header: Header | None = None
    good: tuple[bool, ...] = (False,)
    """For each of the header's parts."""
    is_mirrored: bool = False
    """The burst is read as if on the other sideband."""

    @classmethod
    def nothing(cls, mode: Mode) -> "Checked":
        return cls(mode, bytes(mode.capacity), mode.capacity)

    @property
    def good_parts(self) -> list[slice]:
        parts = self.header.parts if self.header else ()
        return [part for part, good in zip(parts, self.good, strict=False) if good]

    def with_header(self, header: Header, octets: bytes, *, is_filled: bool) -> "Checked":
        fill_start = header.pdu_length if is_filled else self.fill_start
        opened = replace(self, header=header, good=(False,) * len(header.parts))
        return replace(opened, fill_start=fill_start).with_part(0, octets)

    def with_part(self, index: int, octets: bytes) -> "Checked":
        assert self.header is not None
        part = self.header.parts[index]
        return replace(
            self,
            octets=self.octets[: part.start] + octets + self.octets[part.stop :],
            good=(*self.good[:index], True, *self.good[index + 1 :]),
        )

    @functools.cached_property
    def known(self) -> Mask:
        """For each information bit."""
        known = np.arange(self.mode.code.info_bits) >= 8 * self.fill_start
        for part in self.good_parts:
            known[8 * part.start : 8 * part.stop] = True
        return known

    @functools.cached_property
    def coded_signs(self) -> Floats:
        """Of the LLR of each coded bit that follows from known bits alone; 0 for the others."""
        is_open = np.convolve(~self.known, np.ones(MEMORY + 1, bool)).repeat(len(GENERATORS))
        return signs(self.mode.code.encode(info_bits(self.mode, self.octets))) * ~is_open
