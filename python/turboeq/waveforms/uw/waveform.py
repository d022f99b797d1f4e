# SPDX-License-Identifier: GPL-3.0-or-later
"""The native waveform's settings, and the choice between its format versions."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

from ...support.arrays import Complexes
from ...support.errors import InputError, check_integer, check_number
from ..description import BASE_SYMBOL_RATE, SignalView, SyncWord, Transmission, Waveform
from .burst import Burst
from .fields import preamble, rate_multiple
from .forms import likely_readers
from .sending import Loaded, Sender, Settings
from .v1 import burst as version_1
from .v1 import header as header_1
from .v2 import header as header_2
from .v2 import reading as version_2
from .v2.beacon import MAX_BEACONS, beacon
from .v2.burst import Burst2
from .v2.modes import MODES
from .v2.sender import Sender2
from .v2.short import SHORT_HEADER_OCTETS, ShortBurst, ShortHeader

PULSE_SYMBOLS = 32
"""Room for the pulse's rise and tail, within `max_duration`."""

# Together they fill 300 to 2700 Hz, the passband of a transceiver's 2.4 kHz filter.
_NARROW_RATE, _NARROW_CENTRE = 1920.0, 1500.0
_SENDERS = {1: version_1.Sender1, 2: Sender2}


class UniqueWordWaveform(Waveform):
    name = "uw"
    modes = tuple(mode.name for mode in MODES)
    default_mode = "2400"
    symbol_rates = (_NARROW_RATE, BASE_SYMBOL_RATE, 4800.0, 9600.0, 19200.0)
    default_symbol_rate = BASE_SYMBOL_RATE
    options = ("interleaver", "word_length", "word_spacing", "format_version", "max_duration")

    def __init__(
        self,
        mode: str | int | None = None,
        symbol_rate: float = BASE_SYMBOL_RATE,
        *,
        interleaver: float = 4.8,
        word_length: int | None = None,
        word_spacing: int | None = None,
        format_version: int = 2,
        max_duration: float | None = None,
    ) -> None:
        super().__init__(mode, symbol_rate)
        rate, self._multiple = self.symbol_rate, rate_multiple(self.symbol_rate)
        depth = rate * check_number(interleaver, "the interleaver's depth in seconds", 0, 1000)
        longest = None
        if max_duration is not None:
            longest = rate * check_number(max_duration, "the longest duration", 0) - PULSE_SYMBOLS
        version = check_integer(format_version, "the format version", 1, max(_SENDERS))
        if version == 1 and rate < BASE_SYMBOL_RATE:
            raise InputError(f"format version 1 starts at {BASE_SYMBOL_RATE:g} Bd, not {rate:g}")
        settings = Settings(self.mode, self._multiple, depth, word_length, word_spacing, longest)
        self._sender = _sender(version, settings)

    @property
    def audio_centre(self) -> float:
        return max(super().audio_centre, _NARROW_CENTRE)

    @property
    def peak(self) -> float:
        return self._sender.peak

    def split(self, message: Iterable[bytes]) -> Iterator[Loaded]:
        """Each burst of a message, with the payload for its `encode`."""
        return self._sender.split(message)

    def split_shared(self, messages: Sequence[bytes]) -> Iterator[Loaded]:
        """As `split`, for several messages that share bursts where they can."""
        for group in self._groups([len(message) for message in messages]):
            yield from self._sender.load(messages[group])

    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        return (burst.symbols(burst.encode(payload)) for burst, payload in self.split(message))

    def shared_bursts(self, messages: Sequence[bytes]) -> Iterator[Iterator[Complexes]]:
        loaded = self.split_shared(messages)
        return (burst.symbols(burst.encode(payload)) for burst, payload in loaded)

    def count_sharing(self, lengths: Iterable[int], seconds: float = math.inf) -> int:
        return self._sender.count_sharing(lengths, seconds * self.symbol_rate)

    def burst_lengths(self, lengths: Sequence[int]) -> list[int]:
        groups = self._groups(lengths)
        return [each for group in groups for each in self._sender.burst_lengths(lengths[group])]

    def sync_words(self) -> list[SyncWord]:
        """Every version has the same preamble, so a new one costs the search nothing."""
        word, form = preamble(self._multiple), beacon(self._multiple)
        to_last_beacon = (MAX_BEACONS - 1) * form.period + form.length(extended=True)
        further = SyncWord(word, len(word) // 2, to_last_beacon)
        header = header_1.opening(self._multiple).length
        return [SyncWord(word, len(word) // 2, header, further=further)]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        multiple = self._multiple
        if word.further:
            readers = likely_readers(view, multiple)
            return next(filter(None, (read(view, multiple) for read in readers)), None)
        places = version_2.heard_places(view, beacon(multiple))
        return version_2.read_burst(view, multiple, places) if len(places) > 1 else None

    def _groups(self, lengths: Sequence[int]) -> Iterator[slice]:
        """The runs of messages that share a burst."""
        start = 0
        while start < len(lengths):
            stop = start + self.count_sharing(lengths[n] for n in range(start, len(lengths)))
            yield slice(start, stop)
            start = stop


@functools.lru_cache(maxsize=32)
def _sender(version: int, settings: Settings) -> Sender:
    """A sender tries its longest burst first, and every new receiver would pay for that."""
    return _SENDERS[version](settings)


def burst_of(packed: bytes, symbol_rate: float) -> Burst:
    """The burst that a packed header of either version describes."""
    multiple = rate_multiple(symbol_rate)
    if len(packed) == header_1.HEADER_OCTETS:
        return version_1.Burst1(header_1.Header.unpack(packed), multiple)
    if len(packed) == SHORT_HEADER_OCTETS:
        return ShortBurst(ShortHeader.unpack(packed), multiple)
    header = header_2.Header.unpack(packed)
    if header.pack() != packed:
        raise InputError(f"this header has {len(header.pack())} octets, not {len(packed)}")
    return Burst2(header, multiple)
