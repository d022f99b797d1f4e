# SPDX-License-Identifier: GPL-3.0-or-later
"""Trial decoding, for the settings that a signal does not announce."""

import numpy as np

from ...support.arrays import Bits, Complexes, Floats, Mask
from ...turbo.settings import TurboSettings
from ..description import Decoding, Layout, SignalView
from .coding import MEMORY, open_code

CONVINCING = 30.0
"""In nats."""

_CLIP = 5.0
_KEPT_PROMISE = 0.5
# Read in a wrong mode, one symbol over and over gives bits with this period.
_IDLE_PERIOD = 16


class _NoCode:
    def __init__(self, points: Complexes) -> None:
        self.points = points

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        return Decoding(np.zeros_like(llrs), True, (llrs < 0).view(np.uint8), state=llrs)


def first_pass_llrs(view: SignalView, start: int, layout: Layout, points: Complexes) -> Floats:
    """The LLRs of the bits on the air, with no help from a decoder."""
    return view.decode(start, layout, _NoCode(points), 1).state


def code_evidence(coded: Floats) -> float:
    """How well the code foretells each of these LLRs from the others, in nats.

    It is zero unless they agree about as often as their sizes promise. Idle stretches are left out,
    since they make a code word in almost any order.
    """
    coded = np.clip(coded, -_CLIP, _CLIP)
    decoded = open_code(len(coded) // 2).decode(coded)
    agreement = np.tanh(coded / 2) * np.tanh(decoded.extrinsic / 2) * _busy(decoded.bits).repeat(2)
    found = np.log1p(agreement).sum()
    promised = sum((1 + each) @ np.log1p(each) for each in (agreement, -agreement)) / 2
    return float(found) if found > _KEPT_PROMISE * promised else 0.0


def _busy(bits: Bits) -> Mask:
    """Where the encoder holds other bits than it did one period of idle before."""
    news = bits ^ np.concatenate([bits[:_IDLE_PERIOD], bits[:-_IDLE_PERIOD]])
    return np.convolve(news, np.ones(MEMORY + 1))[: len(bits)] > 0
