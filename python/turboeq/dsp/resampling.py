# SPDX-License-Identifier: GPL-3.0-or-later
"""Filtering a stream while changing its sample rate."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.arrays import Complexes
from ..support.errors import InputError
from .filters import Filter, interpolator, lowpass
from .samples import History, as_samples, check_rate

MAX_RATIO = 30_000
PASSBAND = 0.4
STOPBAND = 0.5

_OVERLAP = 8


def check_rates(rate_in: object, rate_out: object) -> tuple[float, float]:
    """Return both rates as floats, if one can be converted to the other."""
    rates = check_rate(rate_in, "the input rate"), check_rate(rate_out, "the output rate")
    if max(rates) > MAX_RATIO * min(rates):
        raise InputError(
            f"cannot convert {rates[0]:g} to {rates[1]:g} samples a second: "
            f"the limit on their ratio is {MAX_RATIO}"
        )
    return rates


class FilterStage(Protocol):
    def process(self, chunk: ArrayLike) -> NDArray: ...

    def flush(self) -> NDArray: ...


def process_chain(stages: Sequence[FilterStage], samples: NDArray) -> NDArray:
    """Pass samples through each stage in turn."""
    for stage in stages:
        samples = stage.process(samples)
    return samples


def flush_chain(stages: Sequence[FilterStage]) -> NDArray:
    """Return all that one or more stages hold back."""
    return np.concatenate(
        [process_chain(stages[n + 1 :], stage.flush()) for n, stage in enumerate(stages)]
    )


class StreamFilter:
    """Output n is the filtered input at position ``n * rate_in / rate_out - margin``.

    The output covers the input and `margin` input samples either side of it, which may be negative.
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
        span = (end_position + self._margin) * self._ratio.numerator
        stop = max(self._produced, -(-span // self._ratio.denominator))
        outputs, origin = range(self._produced, stop), self._history.start + self._margin
        out = self._filter.at_ratio(self._history.samples, self._ratio, outputs, origin)
        self._produced = stop
        self._history.forget_before(int(stop * self._step) - self._margin - self.lookahead)
        return out


class Resampler:
    """Changes the rate of a complex stream by any ratio. Output n lies at time ``n / rate_out``.

    The response is flat to 0.4 of the lower rate either side of zero, and 80 dB down from 0.5.
    N samples in give ``ceil(N * rate_out / rate_in)`` out. Equal rates change nothing.
    `band` gives a narrower or sharper filter, by its passband and stopband edges in Hz.
    """

    def __init__(
        self, rate_in: float, rate_out: float, *, band: tuple[float, float] | None = None
    ) -> None:
        rate_in, rate_out = check_rates(rate_in, rate_out)
        lower = min(rate_in, rate_out)
        passband, stopband = band or (PASSBAND * lower, STOPBAND * lower)
        if not 0 <= passband < stopband <= STOPBAND * lower * (1 + 1e-9):
            raise InputError(f"the band's edges must rise from 0 to {STOPBAND * lower:g} Hz")
        if rate_in == rate_out and band is None:
            self._stages = [StreamFilter(interpolator(), rate_in, rate_out)]
        else:
            self._stages = _stages(rate_in, rate_out, passband, stopband)
        self._ratio = Fraction(rate_out) / Fraction(rate_in)
        self._taken = self._given = 0

    def process(self, chunk: ArrayLike) -> Complexes:
        """Take more input, and return the output that is now complete."""
        samples = as_samples(chunk)
        out = process_chain(self._stages, samples)
        self._taken += len(samples)
        self._given += len(out)
        return out

    def flush(self) -> Complexes:
        """Return the rest of the output, and start a new stream."""
        owed = math.ceil(self._taken * self._ratio) - self._given
        self._taken = self._given = 0
        return flush_chain(self._stages)[:owed]


def _stages(
    rate_in: float, rate_out: float, passband: float, stopband: float
) -> list[StreamFilter]:
    """One sharp filter, and for a large ratio a short one that does the work at the high rate."""

    def sharp(rate: float) -> Filter:
        return lowpass(passband / rate, stopband / rate)

    def short(rate: float, middle: float) -> Filter:
        return lowpass(passband / rate, (middle - 1.2 * stopband) / rate)

    # The first stage starts early and ends late, since the second one looks both ways.
    if (factor := int(rate_in / (2 * rate_out))) > 2:
        middle = rate_in / factor
        return [
            StreamFilter(short(rate_in, middle), factor, 1, margin=_OVERLAP * factor),
            StreamFilter(sharp(middle), middle, rate_out, margin=-_OVERLAP),
        ]
    if rate_out > 8 * rate_in:
        middle = 2 * rate_in
        return [
            StreamFilter(sharp(rate_in), 1, 2, margin=_OVERLAP // 2),
            StreamFilter(short(middle, middle), middle, rate_out, margin=-_OVERLAP),
        ]
    return [StreamFilter(sharp(rate_in), rate_in, rate_out)]
