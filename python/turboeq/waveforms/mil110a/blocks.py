# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbols of one interleaver block: probes, scrambler, and the Walsh chips of 75 b/s."""

import functools
from dataclasses import replace

import numpy as np

from ...support.arrays import Bits, Floats, Integers, Mask
from ...turbo.settings import TurboSettings
from ..description import UNKNOWN, Decoding, Layout
from ..serial.coding import SerialCode
from ..serial.symbols import BPSK, psk
from .modes import WALSH_RATE, Mode
from .preamble import CHIPS, WALSH

SCRAMBLER_PERIOD = 160

_WALSH_REPEATS = CHIPS // 4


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


def walsh_chips(bits: Bits) -> Bits:
    """The chips that depend on the data. A pair of bits (a, b) gives a + b, a, b over and over."""
    first, second = bits[::2], bits[1::2]
    return np.tile(np.column_stack([first ^ second, first, second]), _WALSH_REPEATS).ravel()


def walsh_llrs(llrs: Floats) -> Floats:
    """The LLRs of the bits from those of their chips, with no priors."""
    _, parity, pairs = _sort_chips(llrs)
    return (pairs + _of_sum(parity, pairs[:, ::-1])).ravel()


class WalshCode:
    """A soft decoder for `walsh_chips`, around the frame code of the bits."""

    points = BPSK

    def __init__(self, outer: SerialCode) -> None:
        self.outer = outer

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        chips, parity, pairs = _sort_chips(llrs)
        beliefs = pairs
        # The Walsh values are orthogonal, so knowing one bit of a pair helps with the other.
        for _ in range(2):
            decoding = self.outer.decode(
                (pairs + _of_sum(parity, beliefs[:, ::-1])).ravel(), previous, settings
            )
            beliefs = pairs + decoding.priors.reshape(-1, 2)
        of_parity = parity + _of_sum(beliefs[:, :1], beliefs[:, 1:])
        posterior = np.hstack([of_parity, beliefs + _of_sum(parity, beliefs[:, ::-1])])
        return replace(decoding, priors=(posterior[:, None] - chips).ravel()[: len(llrs)])


def _sort_chips(llrs: Floats) -> tuple[Floats, Floats, Floats]:
    """The chips by [pair, repeat, kind], and what they say of each a + b and of each (a, b)."""
    chips = np.pad(llrs, (0, -len(llrs) % (3 * _WALSH_REPEATS))).reshape(-1, _WALSH_REPEATS, 3)
    sums = chips.sum(axis=1)
    return chips, sums[:, :1], sums[:, 1:]


def _of_sum(first: Floats, second: Floats) -> Floats:
    """The LLR of the sum of two bits, modulo 2."""
    return np.logaddexp(np.float32(0), first + second) - np.logaddexp(first, second)
