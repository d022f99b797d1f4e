# SPDX-License-Identifier: GPL-3.0-or-later
"""The markers around a message: sending them, and weighing decoded bits against them."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...support.arrays import Bits, Floats, clipped
from ..octets import parts, signs, to_bits
from .symbols import bits_of

MARKER_BITS = 32
START_OF_MESSAGE = bits_of(0x03873C3C, MARKER_BITS)
END_OF_MESSAGE = bits_of(0x4B65A5B2, MARKER_BITS)

# A decoder can be sure and wrong, so one bit counts no more than this against a pattern.
_WORST_BIT = -3.0
# Beyond this LLR the exponential would be subnormal, and slow.
_SUREST = 60.0
_READ_OCTETS = 256


def framed(
    message: Iterable[bytes], block: int, flush: int, *, marked: bool, ended: bool = True
) -> Iterator[Bits]:
    """In whole blocks: a start marker if `marked`, the message, an end marker if `ended`, zeros."""
    pending = START_OF_MESSAGE if marked else START_OF_MESSAGE[:0]
    for octets, last in parts(message, _READ_OCTETS):
        pending = np.concatenate([pending, to_bits(octets)])
        if last:
            end = END_OF_MESSAGE if ended else END_OF_MESSAGE[:0]
            pending = np.concatenate([pending, end, np.zeros(flush, np.uint8)])
            pending = np.pad(pending, (0, -len(pending) % block))
        whole = len(pending) - len(pending) % block
        if whole:
            yield pending[:whole]
        pending = pending[whole:]


def support(llrs: Floats) -> Floats:
    """For each bit, the evidence in nats that it is a fixed zero and not a random bit."""
    return np.log(2) - np.log(1 + np.exp(-clipped(llrs, _WORST_BIT - np.log(2), _SUREST)))


def marker_scores(llrs: Floats, marker: Bits) -> Floats:
    """The evidence in nats for the marker at each place: 22 where it is surely there."""
    if len(llrs) < len(marker):
        return np.zeros(0)
    supports, count = (support(llrs), support(-llrs)), len(llrs) - len(marker) + 1
    scores = np.zeros(count, np.float32)
    for place, bit in enumerate(marker.tolist()):
        scores += supports[bit][place : place + count]
    return scores


def is_exact(llrs: Floats, place: int, marker: Bits) -> bool:
    return bool((llrs[place : place + len(marker)] * signs(marker) > 0).all())
