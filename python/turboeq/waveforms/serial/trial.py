# SPDX-License-Identifier: GPL-3.0-or-later
"""Trial decoding, for the settings that a signal does not announce."""

import numpy as np

from ...support.arrays import Bits, Complexes, Floats, Mask
from ...turbo.settings import PLAIN, TurboSettings
from ..description import Decoding, Layout, SignalView
from .coding import MEMORY, SerialCode, open_code

CONVINCING = 30.0
"""In nats."""

_CLIP = 5.0
_KEPT_PROMISE = 0.5
# One sure bit in 25 that is wrong brings the evidence down to this part of its promise.
_SUSPECT = 0.7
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
    return float(found) if found > _KEPT_PROMISE * _promised(agreement) else 0.0


def air_evidence(code: SerialCode, llrs: Floats) -> float:
    """Like `code_evidence` for the bits on the air, but negative where they contradict the code."""
    agreement, is_busy = _air_agreement(code, llrs)
    nats = np.log1p(agreement)
    return float(np.where(is_busy, nats, np.minimum(nats, 0)).sum())


def block_evidence(code: SerialCode, llrs: Floats) -> float:
    """Like `code_evidence`, for the whole blocks of a tail-biting code, idle or not."""
    llrs = np.clip(llrs, -_CLIP, _CLIP)
    foretold = np.clip(code.decode(llrs, None, PLAIN).priors, -_CLIP, _CLIP)
    agreement = np.tanh(llrs / 2) * np.tanh(foretold / 2)
    found = np.log1p(agreement).sum()
    return float(found) if found > _KEPT_PROMISE * _promised(agreement) else 0.0


def is_misfit(code: SerialCode, llrs: Floats) -> bool:
    """Whether these bits on the air contradict the code far more often than their LLRs allow.

    A weak signal does not, and nor does idle.
    """
    agreement, _ = _air_agreement(code, llrs)
    return bool(np.log1p(agreement).sum() < _SUSPECT * _promised(agreement) - CONVINCING)


def _air_agreement(code: SerialCode, llrs: Floats) -> tuple[Floats, Mask]:
    """For each bit on the air, from -1 to 1 as the others foretell it; and if it is not idle."""
    llrs = np.clip(llrs, -_CLIP, _CLIP)
    coded = code.gather(llrs)
    decoded = open_code(len(coded) // 2).decode(coded)
    foretold = (coded + decoded.extrinsic)[code.order] - llrs
    return np.tanh(llrs / 2) * np.tanh(foretold / 2), _busy(decoded.bits)[code.order // 2]


def _promised(agreement: Floats) -> float:
    """The evidence to expect if the LLRs are honest and the code is the right one."""
    return float(sum((1 + each) @ np.log1p(each) for each in (agreement, -agreement)) / 2)


def _busy(bits: Bits) -> Mask:
    """Where the encoder holds other bits than it did one period of idle before."""
    news = bits ^ np.concatenate([bits[:_IDLE_PERIOD], bits[:-_IDLE_PERIOD]])
    return np.convolve(news, np.ones(MEMORY + 1))[: len(bits)] > 0
