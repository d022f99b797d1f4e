# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts as a radio wants them: at a safe level, and with their length known at the start."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Complexes
from ..support.errors import check_number
from ..transmission.transmitter import Transmitter
from ..waveforms.duration import air_time
from ..waveforms.link import LinkSettings, make_waveform

MAX_PADDING = 60.0
# What the programs for radios use, unless they are told otherwise.
RADIO_PEAK = 0.8
RADIO_PADDING = 0.1
VOX_LEAD_IN = 0.3

# Room for the pulse's rise and tail. The silence that is left over flushes a radio's filters.
_TAIL_SYMBOLS = 32
_SILENCE_CHUNK = 1 << 16


@dataclass(frozen=True)
class KeyedBurst:
    length: int
    chunks: Iterator[NDArray]
    """Exactly `length` samples in all."""


class Keyer:
    """A `Transmitter` whose samples never exceed `peak`; with None they have unit power.

    Each burst begins and ends with `padding` seconds of silence.
    """

    def __init__(
        self,
        link: LinkSettings | None,
        sample_rate: float,
        *,
        audio: bool = False,
        centre: float | None = None,
        peak: float | None = None,
        padding: float = 0.0,
        lead_in: float = 0.0,
    ) -> None:
        self._transmitter = sender = Transmitter(
            link, sample_rate=sample_rate, audio=audio, centre=centre, lead_in=lead_in
        )
        self.link, self.sample_rate, self.centre = sender.link, sender.sample_rate, sender.centre
        self._waveform = make_waveform(self.link)
        level = sender.peak if peak is None else check_number(peak, "the peak level", 1e-9, 1e9)
        self._gain = np.float32(level / sender.peak)
        self.padding = check_number(padding, "the padding in seconds", 0, MAX_PADDING)
        self._padding = round(self.padding * self.sample_rate)
        self.overhead = 2 * self.padding + sender.lead_in + _TAIL_SYMBOLS / self.link.symbol_rate
        """The seconds that each burst lasts besides its waveform's symbols."""

    def seconds(self, octets: int) -> float:
        """The air time of a message that goes alone."""
        return air_time(self._waveform, [octets], self.overhead)

    def bursts(self, *messages: bytes) -> Iterator[KeyedBurst]:
        """Several messages share bursts where the waveform allows it."""
        # A burst can be too long to hold, so its symbols are made once more just to count them.
        both = zip(*(self._waveform.shared_bursts(messages) for _ in range(2)), strict=True)
        for counted, symbols in both:
            yield self.key(sum(map(len, counted)), symbols)

    def key(self, count: int, symbols: Iterable[Complexes]) -> KeyedBurst:
        """The burst of `count` symbols."""
        count += round(self._transmitter.lead_in * self.link.symbol_rate) + _TAIL_SYMBOLS
        body = math.ceil(count * self.sample_rate / self.link.symbol_rate)
        return KeyedBurst(body + 2 * self._padding, self._chunks(symbols, body))

    def _chunks(self, symbols: Iterable[Complexes], body: int) -> Iterator[NDArray]:
        yield from self._silence(self._padding)
        for chunk in self._transmitter.modulate(symbols):
            body -= len(chunk)
            yield chunk * self._gain
        assert body >= 0, "the pulse is longer than the room left for it"
        yield from self._silence(body + self._padding)

    def _silence(self, count: int) -> Iterator[NDArray]:
        kind = np.float32 if self._transmitter.audio else np.complex64
        for start in range(0, count, _SILENCE_CHUNK):
            yield np.zeros(min(_SILENCE_CHUNK, count - start), kind)
