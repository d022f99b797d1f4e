# SPDX-License-Identifier: GPL-3.0-or-later
"""What a band is searched for, and the channels that are always listened to."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..dsp.conversion import check_centre
from ..dsp.samples import MAX_ANTENNAS
from ..support.errors import InputError, check_integer, check_number
from ..sync import WIDEST_OFFSET
from ..waveforms import LinkSettings, waveforms_to_search
from ..waveforms.description import BASE_SYMBOL_RATE
from ..waveforms.placement import default_centre, fits
from .finder import Candidate

MAX_BAND_RATE = 32e6
"""Some seconds of the band are kept, which at this rate is 2 GB."""
MAX_CHANNELS = 4096

# In symbol rates, of a centre that is told from the spectrum.
_CENTRE_ERROR = 0.1
# IQ up to this sample rate may have been filtered down to one channel.
_ONE_CHANNEL_RATE = 21_000


@dataclass(frozen=True)
class Place:
    """Where to listen."""

    centre: float
    symbol_rate: float
    nominal: float
    """The frequency that reported offsets count from."""
    options: dict[str, Any]
    """For the `Receiver`."""


class Plan:
    """The arguments are those of `BandReceiver`, and the `centre` where a signal is expected."""

    def __init__(
        self,
        sample_rate: float,
        *,
        audio: bool,
        frequencies: Iterable[float] | None = None,
        waveform: str | LinkSettings | None = None,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        max_offset: float = WIDEST_OFFSET,
        branches: int = 1,
        centre: float | None = None,
    ) -> None:
        self.sample_rate = check_number(sample_rate, "the sample rate of a band", 1, MAX_BAND_RATE)
        self.audio = audio
        self.branches = check_integer(branches, "the number of branches", 1, MAX_ANTENNAS)
        self._max_offset = check_number(max_offset, "the largest offset in Hz", 0, WIDEST_OFFSET)
        self._target: dict[str, Any] = {"waveform": waveform, "mode": mode}
        waveforms = waveforms_to_search(waveform, mode, symbol_rate)
        self._rates = sorted({each.symbol_rate for each in waveforms})
        usual = min(waveforms, key=lambda it: (it.symbol_rate != BASE_SYMBOL_RATE, it.symbol_rate))
        self._usual_centre = default_centre(usual, audio) if centre is None else centre
        self._listed = None if frequencies is None else self._checked(frequencies)
        rates = self._rates_at(self.sample_rate / 4 if audio else 0.0)
        narrow = [each for each in waveforms if each.symbol_rate <= usual.symbol_rate]
        # A signal that fills the input, or a radio's passband, has no edges to be found by. Wide IQ
        # has no such passband, and only its likeliest channel is worth a receiver of its own.
        if not (self._listed or audio or (centre is None and sample_rate <= _ONE_CHANNEL_RATE)):
            narrow = [usual]
        places = {
            (home + offset, each.symbol_rate)
            for each in narrow
            for home in self._listed or [default_centre(each, audio) if centre is None else centre]
            for offset in ((0.0,) if audio else each.iq_centres)
        }
        self.standing = [self.place(*each) for each in sorted(places) if self._fits(*each)]
        """The channels that are always listened to."""
        rates = [rate for rate in rates if not self._listed or rate > usual.symbol_rate]
        self.rolloffs = {
            rate: statistics.mean(each.rolloff for each in waveforms if each.symbol_rate == rate)
            for rate in rates
        }
        """The pulse of each symbol rate that the spectrum is searched for."""

    def admit(self, candidates: list[Candidate]) -> list[Candidate]:
        """With a list, those near one of its frequencies, moved there."""
        if self._listed is None:
            return candidates
        nearest = [self._nearest(each.centre) for each in candidates]
        return [
            replace(each, centre=centre)
            for each, centre in zip(candidates, nearest, strict=True)
            if abs(each.centre - centre) < self._max_offset + _CENTRE_ERROR * each.symbol_rate
        ]

    def place(self, centre: float, symbol_rate: float) -> Place:
        options = self._target | {"symbol_rate": symbol_rate, "branches": self.branches}
        if self._listed is None:
            return Place(centre, symbol_rate, self._usual_centre, options)
        options["max_offset"] = self._max_offset
        return Place(centre, symbol_rate, self._nearest(centre), options)

    def _nearest(self, centre: float) -> float:
        return min(self._listed or [], key=lambda each: abs(each - centre))

    def _checked(self, frequencies: Iterable[float]) -> list[float]:
        if isinstance(frequencies, str | bytes) or not isinstance(frequencies, Iterable):
            raise InputError(f"frequencies must be a list of numbers in Hz, not {frequencies!r}")
        listed = sorted({check_centre(each, self.sample_rate, self.audio) for each in frequencies})
        check_integer(len(listed), "the number of frequencies", 1, MAX_CHANNELS)
        for centre in listed:
            self._rates_at(centre)
        return listed

    def _fits(self, centre: float, symbol_rate: float) -> bool:
        return fits(symbol_rate, centre, self.sample_rate, self.audio)

    def _rates_at(self, centre: float) -> list[float]:
        rates = [rate for rate in self._rates if self._fits(centre, rate)]
        if not rates:
            raise InputError(
                f"a {self._rates[0]:g} Bd signal centred on {centre:g} Hz does not fit in "
                f"{'audio' if self.audio else 'IQ'} at {self.sample_rate:g} samples a second"
            )
        return rates
