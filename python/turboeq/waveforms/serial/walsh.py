# SPDX-License-Identifier: GPL-3.0-or-later
"""Two bits as one of four Walsh sequences, at the lowest rates.

Every fourth chip is the same in all four, and so serves as a pilot. Of the three between, two are
the bits and one is their sum. So the equalizer sees BPSK, and the sequences are one more code.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Bits, Floats
from ...turbo.settings import TurboSettings
from ..description import Decoding
from .coding import SerialCode
from .symbols import BPSK, digits

CHIPS = 32
WALSH = np.tile(
    digits("00000000 04040404 00440044 04400440 00004444 04044040 00444400 04404004").reshape(8, 8),
    CHIPS // 8,
)
"""The symbol numbers of each Walsh value. The last four mark the end of an interleaver block."""

_REPEATS = CHIPS // 4


@dataclass(frozen=True)
class WalshLabelling:
    """For a pair of bits (a, b), the places of a + b, a and b among three chips."""

    places: tuple[int, int, int]

    def chips(self, bits: Bits) -> Bits:
        """Those that depend on the data."""
        first, second = bits[::2], bits[1::2]
        kinds = np.column_stack([first ^ second, first, second])
        return np.tile(kinds[:, np.argsort(self.places)], _REPEATS).ravel()

    def bit_llrs(self, llrs: Floats) -> Floats:
        """The LLRs of the bits from those of their chips, with no priors."""
        _, parity, pairs = self.sort(llrs)
        return (pairs + _of_sum(parity, pairs[:, ::-1])).ravel()

    def sort(self, llrs: Floats) -> tuple[Floats, Floats, Floats]:
        """The chips by [pair, repeat, place], and what they say of each a + b and each (a, b)."""
        chips = np.pad(llrs, (0, -len(llrs) % (3 * _REPEATS))).reshape(-1, _REPEATS, 3)
        sums = chips.sum(axis=1)[:, list(self.places)]
        return chips, sums[:, :1], sums[:, 1:]


GRAY, BINARY = WalshLabelling((0, 1, 2)), WalshLabelling((2, 1, 0))


@dataclass(frozen=True, eq=False)
class WalshCode:
    """A soft decoder for the chips, around the frame code of the bits."""

    outer: SerialCode
    labelling: WalshLabelling

    points = BPSK

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        chips, parity, pairs = self.labelling.sort(llrs)
        beliefs = pairs
        # The Walsh values are orthogonal, so knowing one bit of a pair helps with the other.
        for _ in range(2):
            decoding = self.outer.decode(
                (pairs + _of_sum(parity, beliefs[:, ::-1])).ravel(), previous, settings
            )
            beliefs = pairs + decoding.priors.reshape(-1, 2)
        of_parity = parity + _of_sum(beliefs[:, :1], beliefs[:, 1:])
        posterior = np.hstack([of_parity, beliefs + _of_sum(parity, beliefs[:, ::-1])])
        posterior = posterior[:, np.argsort(self.labelling.places)]
        return replace(decoding, priors=(posterior[:, None] - chips).ravel()[: len(llrs)])


def _of_sum(first: Floats, second: Floats) -> Floats:
    """The LLR of the sum of two bits, modulo 2."""
    return np.logaddexp(np.float32(0), first + second) - np.logaddexp(first, second)
