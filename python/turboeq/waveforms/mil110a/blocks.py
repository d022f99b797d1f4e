# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols of one interleaver block: its probes, its scrambler and its marks."""

import functools

import numpy as np

from ...support.arrays import Integers, Mask
from ..description import UNKNOWN, Layout
from ..serial.symbols import psk
from ..serial.walsh import CHIPS, WALSH
from .modes import WALSH_RATE, Mode

SCRAMBLER_PERIOD = 160


@functools.cache
def scrambler() -> Integers:
    """One period of symbol numbers."""
    register, values = 0xBAD, []
    for _ in range(SCRAMBLER_PERIOD):
        for _ in range(8):
            register = (register << 1 & 0xFFF) ^ (0x053 if register >> 11 else 0)
        values.append(register & 7)
    return np.array(values)


def is_probe(mode: Mode, places: Integers) -> Mask:
    """At 75 b/s every fourth chip is the same in all four Walsh values, and so is a probe."""
    data, probe = mode.data_and_probe
    return places % 4 == 0 if mode.rate == WALSH_RATE else places % (data + probe) >= data


def unmarked_layout(mode: Mode, places: Integers) -> Layout:
    """The symbols at these places from the start of a block, but for the marks of its end."""
    scrambled = psk(scrambler()[places % SCRAMBLER_PERIOD])
    return Layout(np.where(is_probe(mode, places), scrambled, UNKNOWN), scrambled)


@functools.cache
def block_layout(mode: Mode) -> Layout:
    numbers = np.resize(scrambler(), mode.block) + _block_mark(mode)
    is_known = is_probe(mode, np.arange(mode.block))
    return Layout(np.where(is_known, psk(numbers), UNKNOWN), psk(numbers))


def air_bits_before(mode: Mode, place: int) -> int:
    """How many bits of `Mode.order` a block has sent before this symbol of it."""
    is_data = np.isnan(block_layout(mode).known)
    return len(mode.order) * np.count_nonzero(is_data[:place]) // np.count_nonzero(is_data)


def optional_symbols(mode: Mode) -> Mask:
    """The probe symbols in which the last block of a transmission differs between modems."""
    return (_block_mark(mode) > 0) & (mode.rate != WALSH_RATE)


def _block_mark(mode: Mode) -> Integers:
    """What is added to the symbol numbers to mark a block's end."""
    mark, (data, probe) = np.zeros(mode.block, int), mode.data_and_probe
    if mode.rate == WALSH_RATE:
        mark[-CHIPS:] = WALSH[4]
    else:
        mark.reshape(-1, data + probe)[-2:, data : data + 16] = WALSH[list(mode.announcement), :16]
    return mark
