# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's input: a radio's tags become gaps, and a full backlog drops samples."""

import itertools
import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from turboeq.metering.conditions import Conditions
from turboeq.streaming.backlog import Piece
from turboeq.streaming.recorder import Stamp
from turboeq.streaming.timestamps import Timestamps, as_utc
from turboeq.streaming.twin_inputs import TwinDetector
from turboeq.support.errors import InputError

from .intake import Intake, Worker
from .pdus import from_time, to_number

CHANNEL_TAG = pmt.intern("emulated_channel")
"""The emulator describes its settings under this key, wherever they change."""
ENDING_TAG = pmt.intern("burst_ending")
"""The emulator puts it on the last sample that it can give of a burst before the next comes."""

_ENDING_KEYS = (ENDING_TAG, pmt.intern("tx_eob"), pmt.intern("squelch_eob"))
# An interpolator leaves a burst's last tag on the first of the samples that it makes of it.
_ENDING_SECONDS = 0.001
_KEYS = tuple(map(pmt.intern, ("rx_time", "rx_freq", "rx_rate")))
# A live stream is left to gather for this long, since each call into Python has its price.
_GATHER_SECONDS = 0.04
_RATE_TOLERANCE = 1e-4


def is_ending(tag: Any) -> bool:
    return any(pmt.eq(tag.key, key) for key in _ENDING_KEYS)


class RadioIntake(Intake):
    """Reads the tags ``rx_time``, ``rx_freq`` and ``rx_rate`` of its first input.

    gr-uhd and gr-soapy put them on the first sample, and again after each overflow. Most Soapy
    radios have no ``rx_time``, so that only the repeat of the others tells of the loss.
    """

    def __init__(
        self,
        worker: Worker,
        kind: type[np.generic],
        branches: int,
        sample_rate: float,
        conditions: Conditions,
    ) -> None:
        super().__init__(worker, kind, branches)
        self._sample_rate, self._conditions = sample_rate, conditions
        self._timestamps = Timestamps(sample_rate)
        self._twins = TwinDetector(sample_rate)
        self._frequency: float | None = None
        self._stated_rate: float | None = None
        self._index = 0
        self._ending = -math.inf
        self._is_dropping = self._is_stamped = False

    def start(self) -> bool:
        self._stated_rate, self._is_stamped = None, False
        return super().start()

    def queue(self, samples: NDArray, first: int, tags: Sequence[Any]) -> None:
        if self._twins.add(samples):
            text = "two inputs are identical, so there is no diversity: check their antennas"
            self.faults.report("identical_inputs", text)
        for tag in tags:
            if pmt.eq(tag.key, CHANNEL_TAG):
                seconds = (self._index + tag.offset - first) / self._sample_rate
                self._conditions.expect_channel(seconds, str(tag.value))
            elif is_ending(tag):
                self._ending = self._index + tag.offset - first
        start, piece = 0, Piece(samples)
        radio_tags = (tag for tag in tags if any(pmt.eq(tag.key, key) for key in _KEYS))
        for place, group in itertools.groupby(radio_tags, lambda tag: tag.offset - first):
            if place > start:
                self._put(replace(piece, samples=samples[start:place]))
            start, piece = place, self._heed(self._values(group), samples[place:])
        after_ending = self._index + len(samples) - start - 1 - self._ending
        ends_burst = after_ending <= _ENDING_SECONDS * self._sample_rate
        self._put(replace(piece, samples=samples[start:], ends_burst=ends_burst))
        if self._backlog.live and len(samples) < 2 * _GATHER_SECONDS * self._sample_rate:
            self._worker.wake()
            time.sleep(_GATHER_SECONDS)

    def _values(self, tags: Iterable[Any]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for tag in tags:
            try:
                key = str(tag.key)
                values[key] = (from_time if key == "rx_time" else _hertz)(tag.value, key)
            except InputError as error:
                self.faults.report("malformed", f"ignored a tag: {error}")
        return values

    def _heed(self, values: dict[str, Any], samples: NDArray) -> Piece:
        """The piece that begins with these tags."""
        earlier, self._frequency = self._frequency, values.get("rx_freq", self._frequency)
        retuned = earlier not in (None, self._frequency)
        repeated = self._is_repeated(values.get("rx_rate")) and not retuned
        missing: int | None = 0
        utc, overflowed = None, repeated
        if "rx_time" in values:
            seconds, fraction = values["rx_time"]
            missing = self._timestamps.missing_before(self._index, seconds, fraction, repeated)
            utc, overflowed = as_utc(seconds, fraction), repeated and bool(missing)
        self._report_loss(missing, overflowed)
        needs_stamp = utc is not None or overflowed or missing is None
        return Piece(
            samples,
            missing=missing or 0,
            restart=retuned or missing is None,
            frequency=None if earlier == self._frequency else self._frequency,
            marks=[(0, Stamp(utc or self._now(samples), overflowed))] if needs_stamp else [],
        )

    def _is_repeated(self, rate: float | None) -> bool:
        if rate is None:
            return False
        earlier, self._stated_rate = self._stated_rate, rate
        if rate != earlier and not math.isclose(rate, self._sample_rate, rel_tol=_RATE_TOLERANCE):
            text = f"the radio runs at {rate:g} samples a second, not {self._sample_rate:g}"
            self.faults.report("wrong_rate", text)
        return rate == earlier

    def _report_loss(self, missing: int | None, overflowed: bool) -> None:
        if missing:
            text = f"the source lost {missing} samples ({missing / self._sample_rate:.3f} s)"
            self.faults.report("missing_samples", text, count=missing)
            self.faults.counts.update(["overflows"] * overflowed)
        elif overflowed:
            self.faults.report("overflows", "the source lost samples, and does not say how many")

    def _now(self, samples: NDArray) -> float | None:
        """By the computer's clock, when the first of these samples was heard."""
        return time.time() - len(samples) / self._sample_rate if self._backlog.live else None

    def _put(self, piece: Piece) -> None:
        if not (self._is_stamped or piece.marks):
            piece = replace(piece, marks=[(0, Stamp(self._now(piece.samples)))])
        count, was_dropping, self._is_stamped = len(piece.samples), self._is_dropping, True
        self._index += count
        self._is_dropping = not self._backlog.put(piece)
        if self._is_dropping and was_dropping:
            self.faults.counts["dropped_samples"] += count
        elif self._is_dropping:
            text = "too far behind the radio even with one pass a frame: dropping samples"
            self.faults.report("dropped_samples", text, count=count)


def _hertz(value: Any, key: str) -> float:
    number = to_number(value)
    if number is None or not abs(number) < 1e11:
        raise InputError(f"{key} must be a number of Hz")
    return number
