# SPDX-License-Identifier: GPL-3.0-or-later
"""From octets to a signal."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..dsp import PulseShaper, Upconverter, root_raised_cosine
from ..dsp.samples import check_rate
from ..support.arrays import Complexes
from ..support.errors import InputError, check_number
from ..waveforms.link import LinkSettings, link_or_default, make_waveform
from ..waveforms.placement import default_centre, fits, room
from ..waveforms.uw.sequences import random_symbols

MAX_LEAD_IN = 10.0

_PULSE_SPAN = 24
# A wider pulse is narrowed as far as this, where it would reach beyond the sampled band.
_NARROWED_ROLLOFF = 0.25
# Far above this, a resampler is cheaper than a long pulse.
_MAX_SHAPED_OVERSAMPLING = 64
_MAX_CHUNK = 1 << 18


class Transmitter:
    """Makes a signal of about unit power.

    Args:
        link: The waveform and its settings; by default ``uw`` at 2400 b/s.
        sample_rate: By default 4 samples a symbol for IQ, and 48 kHz (or 96) for audio.
        audio: Give real audio for an SSB radio instead of complex IQ.
        centre: In Hz. By default 0 for IQ, and for audio the waveform's own, mostly 1800 Hz per
            2400 Bd.
        lead_in: The seconds of idle symbols before each burst, which key a transceiver's VOX and
            settle its ALC. A receiver needs none of them.
    """

    def __init__(
        self,
        link: LinkSettings | None = None,
        *,
        sample_rate: float | None = None,
        audio: bool = False,
        centre: float | None = None,
        lead_in: float = 0.0,
    ) -> None:
        self.link = link_or_default(link)
        self.audio = audio
        self._waveform = make_waveform(self.link)
        symbol_rate = self._waveform.symbol_rate
        self.lead_in = check_number(lead_in, "the lead-in in seconds", 0, MAX_LEAD_IN)
        narrowest = min(self._waveform.rolloff, _NARROWED_ROLLOFF)
        self.bandwidth = symbol_rate * (1 + narrowest)
        self.centre = default_centre(self._waveform, audio) if centre is None else centre
        if sample_rate is None:
            audio_rate = 48000 if fits(self.bandwidth, self.centre, 48000, True) else 96000
            sample_rate = audio_rate if audio else 4 * symbol_rate
        self.sample_rate = check_rate(sample_rate)
        if not fits(self.bandwidth, self.centre, self.sample_rate, audio):
            raise InputError(
                f"a signal {self.bandwidth:g} Hz wide on {self.centre:g} Hz does not fit in "
                f"{'audio' if audio else 'IQ'} at {self.sample_rate:g} samples a second"
            )
        widest = room(self.centre, self.sample_rate, audio) / symbol_rate - 1
        self._rolloff = max(min(self._waveform.rolloff, widest), narrowest)
        self.bandwidth = symbol_rate * (1 + self._rolloff)

    @property
    def peak(self) -> float:
        """No sample is ever larger than this, whatever the message."""
        times = np.arange(-_PULSE_SPAN, _PULSE_SPAN) / 2 + np.linspace(0, 0.5, 17)[:, None]
        overshoot = np.abs(root_raised_cosine(times[:, ::2], self._rolloff)).sum(axis=1)
        return 1.01 * float(overshoot.max()) * self._waveform.peak * math.sqrt(1 + self.audio)

    def bursts(self, message: bytes | Iterable[bytes]) -> Iterator[Iterator[NDArray]]:
        """The samples of each burst of `message`, in chunks. It may come in chunks too."""
        return map(self.modulate, self._waveform.bursts(_as_chunks(message)))

    def modulate(self, symbols: Iterable[Complexes]) -> Iterator[NDArray]:
        """One burst's samples from chunks of its `symbols`, with lead-in, rise and tail."""
        symbol_rate = self._waveform.symbol_rate
        oversampling = self.sample_rate / symbol_rate
        rate = self.sample_rate if oversampling <= _MAX_SHAPED_OVERSAMPLING else 4 * symbol_rate
        shaper = PulseShaper(symbol_rate, rate, self._rolloff, span=_PULSE_SPAN)
        converter = Upconverter(rate, self.sample_rate, self.centre, audio=self.audio)
        step = math.ceil(_MAX_CHUNK / oversampling)
        # Unlike a tone, it is not notched as an interferer, and has the signal's level and band.
        idle = random_symbols("lead-in", round(self.lead_in * symbol_rate))
        for part in itertools.chain([idle * min(self._waveform.peak, 1.0)], symbols):
            for start in range(0, len(part), step):
                yield converter.process(shaper.process(part[start : start + step]))
        yield np.append(converter.process(shaper.flush()), converter.flush())


def transmit(
    message: bytes,
    link: LinkSettings | None = None,
    *,
    sample_rate: float | None = None,
    audio: bool = False,
    centre: float | None = None,
    lead_in: float = 0.0,
) -> NDArray:
    """The whole signal for a message.

    Args:
        message: The octets to send.
        link, sample_rate, audio, centre, lead_in: As for `Transmitter`.
    """
    transmitter = Transmitter(
        link, sample_rate=sample_rate, audio=audio, centre=centre, lead_in=lead_in
    )
    return np.concatenate([chunk for burst in transmitter.bursts(message) for chunk in burst])


def _as_chunks(message: bytes | Iterable[bytes]) -> Iterator[bytes]:
    whole = isinstance(message, bytes | bytearray | memoryview | str) or not np.iterable(message)
    for chunk in [message] if whole else message:
        if not isinstance(chunk, bytes | bytearray | memoryview):
            raise InputError(f"a message must be bytes, not {type(chunk).__name__}")
        yield bytes(chunk)
