# SPDX-License-Identifier: GPL-3.0-or-later
"""Nyquist pulses, and turning symbols into a signal."""

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Floats
from ..support.errors import InputError, check_integer, check_number
from .filters import Filter
from .resampling import StreamFilter, check_rates


def raised_cosine(times: ArrayLike, rolloff: float) -> Floats:
    """The raised-cosine pulse at `times` in symbols: one at zero, zero at the other symbols."""
    rolloff = check_number(rolloff, "the roll-off", 0, 1)
    t = np.asarray(times, np.float64)
    return np.sinc(t) * np.pi / 4 * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5))


def root_raised_cosine(times: ArrayLike, rolloff: float) -> Floats:
    """The root-raised-cosine pulse at `times` in symbols. Its square has the integral one."""
    rolloff = check_number(rolloff, "the roll-off", 0, 1)
    t = np.asarray(times, np.float64)
    # As a sum of sincs it has none of the usual formula's removable singularities.
    skirts = sum(np.cos(np.pi * (t + s)) * np.sinc(rolloff * t + s) for s in (-0.25, 0.25))
    return (1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * skirts


class PulseShaper(StreamFilter):
    """Root-raised-cosine shaping at any sample rate. Symbols of unit energy give unit power.

    The pulse is `span` symbols long, and the output holds both tails: symbol k peaks at the time
    ``(k + delay) / symbol_rate``, where `delay` is half the span.
    """

    def __init__(
        self, symbol_rate: float, sample_rate: float, rolloff: float, *, span: int = 32
    ) -> None:
        symbol_rate, sample_rate = check_rates(symbol_rate, sample_rate)
        width = symbol_rate * (1 + check_number(rolloff, "the roll-off", 0, 1))
        if sample_rate < width:
            raise InputError(
                f"a signal {width:g} Hz wide does not fit in {sample_rate:g} samples a second"
            )
        self.delay = (check_integer(span, "the pulse's span", 2, 1024) + 1) // 2
        pulse = Filter(lambda times: root_raised_cosine(times, rolloff), self.delay)
        super().__init__(pulse, symbol_rate, sample_rate, margin=self.delay)
