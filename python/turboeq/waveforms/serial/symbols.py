# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol numbers, PSK labellings and shift-register sequences."""

from collections.abc import Sequence

import numpy as np

from ...modulation import map_bits
from ...support.arrays import Bits, Complexes, Integers
from ..description import Layout

_PHASES = np.round(np.exp(1j * np.pi / 4 * np.arange(8)), 15).astype(np.complex64)


def digits(text: str) -> Integers:
    """The symbol numbers in a string, one a digit."""
    return np.array([int(digit) for digit in "".join(text.split())])


def psk(numbers: Integers | Sequence[int]) -> Complexes:
    """Symbol number k is exp(j k pi / 4)."""
    return _PHASES[np.asarray(numbers) % 8]


BPSK = psk([0, 4])
QPSK = psk([0, 2, 6, 4])
MIL_8PSK = psk([0, 1, 3, 2, 7, 6, 4, 5])
STANAG_8PSK = psk([1, 0, 2, 3, 6, 7, 5, 4])


def bits_of(number: int, width: int) -> Bits:
    """The highest bit first."""
    return np.array([number >> shift & 1 for shift in reversed(range(width))], np.uint8)


def register_sequence(first: Sequence[int], tap: int, length: int) -> Bits:
    """The sequence b[n + len(first)] = b[n] + b[n + tap], modulo 2."""
    bits = list(first)
    for index in range(length - len(first)):
        bits.append(bits[index] ^ bits[index + tap])
    return np.array(bits[:length], np.uint8)


def scrambler_values(first: Sequence[int], width: int, count: int) -> Integers:
    """The STANAGs' nine-bit register, read `width` bits at a time with the lowest bit first."""
    return register_sequence(first, 4, width * count).reshape(count, width) @ (
        1 << np.arange(width)
    )


def repeated(cycle: Layout, start: int, stop: int) -> Layout:
    """The symbols from `start` up to `stop`, where `cycle` comes over and over."""
    length = len(cycle.known)
    firsts = range(start - start % length, max(stop, start + 1), length)
    parts = [slice(max(start - first, 0), max(stop - first, 0)) for first in firsts]

    def joined(values: Complexes) -> Complexes:
        return np.concatenate([values[part] for part in parts])

    return Layout(joined(cycle.known), None if cycle.rotations is None else joined(cycle.rotations))


def fill(layout: Layout, bits: Bits, points: Complexes) -> Complexes:
    """The symbols on the air, when the layout's data symbols carry these bits."""
    symbols, data = layout.known.copy(), np.isnan(layout.known)
    symbols[data] = map_bits(bits, points)
    if layout.rotations is not None:
        symbols[data] *= layout.rotations[data]
    return symbols
