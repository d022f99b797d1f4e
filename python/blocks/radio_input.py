# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's input: a radio's tags become gaps, and a full backlog drops samples."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from turboeq.streaming.backlog import Piece
from turboeq.streaming.timestamps import Timestamps
from turboeq.support.errors import InputError

from .intake import Intake, Worker
from .pdus import from_time, to_number

_RX_TIME, _RX_FREQ, _RX_RATE = map(pmt.intern, ("rx_time", "rx_freq", "rx_rate"))
# A live stream is left to gather for this long, since each call into Python has its price.
_GATHER_SECONDS = 0.04
_RATE_TOLERANCE = 1e-4


class RadioIntake(Intake):
    """Reads the tags ``rx_time``, ``rx_freq`` and ``rx_rate`` of its first input."""

    def __init__(
        self, worker: Worker, kind: type[np.generic], branches: int, sample_rate: float
    ) -> None:
        super().__init__(worker, kind, branches)
        self._sample_rate = sample_rate
        self._timestamps = Timestamps(sample_rate)
        self._frequency: float | None = None
        self._index = 0
        self._is_dropping = False

    def queue(self, samples: NDArray, first: int, tags: Sequence[Any]) -> None:
        start, piece = 0, Piece(samples)
        for tag in tags:
            if not any(pmt.eq(tag.key, key) for key in (_RX_TIME, _RX_FREQ, _RX_RATE)):
                continue
            if (place := tag.offset - first) > start:
                self._put(replace(piece, samples=samples[start:place]))
                start, piece = place, Piece(samples)
            try:
                piece = self._heed(tag, piece)
            except InputError as error:
                self.faults.report("malformed", f"ignored a tag: {error}")
        self._put(replace(piece, samples=samples[start:]))
        if self._backlog.live and len(samples) < 2 * _GATHER_SECONDS * self._sample_rate:
            self._worker.wake()
            time.sleep(_GATHER_SECONDS)

    def _heed(self, tag: Any, piece: Piece) -> Piece:
        if pmt.eq(tag.key, _RX_TIME):
            missing = self._timestamps.missing_before(self._index, *from_time(tag.value, "rx_time"))
            if missing:
                text = f"the source lost {missing} samples ({missing / self._sample_rate:.3f} s)"
                self.faults.report("missing_samples", text, count=missing)
            return replace(piece, missing=missing or 0, restart=piece.restart or missing is None)
        number = to_number(tag.value)
        if number is None or not abs(number) < 1e11:
            raise InputError(f"{tag.key} must be a number of Hz")
        if pmt.eq(tag.key, _RX_RATE):
            if not math.isclose(number, self._sample_rate, rel_tol=_RATE_TOLERANCE):
                text = f"the radio runs at {number:g} samples a second, not {self._sample_rate:g}"
                self.faults.report("wrong_rate", text)
            return piece
        earlier, self._frequency = self._frequency, number
        if earlier == number:
            return piece
        return replace(piece, frequency=number, restart=piece.restart or earlier is not None)

    def _put(self, piece: Piece) -> None:
        count, was_dropping = len(piece.samples), self._is_dropping
        self._index += count
        self._is_dropping = not self._backlog.put(piece)
        if self._is_dropping and was_dropping:
            self.faults.counts["dropped_samples"] += count
        elif self._is_dropping:
            text = "too far behind the radio even with one pass a frame: dropping samples"
            self.faults.report("dropped_samples", text, count=count)
