# SPDX-License-Identifier: GPL-3.0-or-later
"""Filtering a stream while changing its sample rate."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats
from ..errors import InputError
from .filters import Filter, interpolator, lowpass
from .samples import History, as_samples, check_rate

MAX_RATIO = 30_000
PASSBAND = 0.4
STOPBAND = 0.5

# Work on this many samples stays within the processor's cache.
_PIECE = 8192


def index_pieces(start: int, stop: int) -> Iterator[tuple[slice, Floats]]:
    """The indices from `start` up to `stop` in short runs, each with its place in the whole."""
    for first in range(start, stop, _PIECE):
        last = min(first + _PIECE, stop)
        yield slice(first - start, last - start), np.arange(first, last, dtype=np.float64)


def check_rates(rate_in: object, rate_out: object) -> tuple[float, float]:
    """Return both rates as floats, if one can be converted to the other."""
    rates = check_rate(rate_in, "the input rate"), check_rate(rate_out, "the output rate")
    if max(rates) > MAX_RATIO * min(rates):
        raise InputError(
            f"cannot convert {rates[0]:g} to {rates[1]:g} samples a second: "
            f"the limit on their ratio is {MAX_RATIO}"
        )
    return rates


class StreamFilter:
    """Output n is the filtered input at position ``n * rate_in / rate_out - margin``.

    The output covers the input and `margin` input samples either side of it.
    """

    def __init__(self, response: Filter, rate_in: float, rate_out: float, margin: int = 0) -> None:
        self._filter = response
        self._ratio = Fraction(rate_out) / Fraction(rate_in)
        self._step = rate_in / rate_out
        self._margin = margin
        self._history = History()
        self._produced = 0

    @property
    def lookahead(self) -> int:
        """How many input samples beyond its own time an output waits for."""
        # One more than the filter needs, in case a position is rounded up.
        return self._filter.reach + 1

    def process(self, chunk: ArrayLike) -> Complexes:
        """Take more input, and return the output that is now complete."""
        self._history.append(as_samples(chunk))
        return self._produce(self._history.end - self.lookahead)

    def flush(self) -> Complexes:
        """Return the rest of the output, and start a new stream."""
        end = self._history.end
        rest = self._produce(end + self._margin) if end else np.empty(0, np.complex64)
        self._history = History()
        self._produced = 0
        return rest

    def _produce(self, end_position: int) -> Complexes:
        stop = max(self._produced, math.ceil((end_position + self._margin) * self._ratio))
        out = np.empty(stop - self._produced, np.complex64)
        for place, positions in index_pieces(self._produced, stop):
            positions *= self._step
            origin = self._history.start + self._margin
            out[place] = self._filter.at(self._history.samples, positions, origin)
        self._produced = stop
        self._history.forget_before(int(stop * self._step) - self._margin - self.lookahead)
        return out


class Resampler(StreamFilter):
    """Changes the rate of a complex stream by any ratio. Output n lies at time ``n / rate_out``.

    The response is flat to 0.4 of the lower rate either side of zero, and 80 dB down from 0.5.
    N samples in give ``ceil(N * rate_out / rate_in)`` out. Equal rates change nothing.
    """

    def __init__(self, rate_in: float, rate_out: float) -> None:
        rate_in, rate_out = check_rates(rate_in, rate_out)
        lower = min(1.0, rate_out / rate_in)
        same = rate_in == rate_out
        response = interpolator() if same else lowpass(PASSBAND * lower, STOPBAND * lower)
        super().__init__(response, rate_in, rate_out)
