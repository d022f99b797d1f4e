# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending, and recognising a transmission by its preamble or, in a given mode, by its pilots."""

from collections.abc import Iterable, Iterator, Sequence

from ...support.arrays import Complexes
from ...support.errors import InputError, check_integer, check_number, match_name, spelling
from ..description import SignalView, SyncWord, Transmission
from ..serial.symbols import BPSK, fill
from ..serial.walsh import BINARY
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from . import frames
from .joining import joining_word, read_pilots
from .modes import SYMBOL_RATES, SYMBOLS_PER_KHZ, modes_at
from .preamble import MAX_AGC_BLOCKS, MAX_SUPERFRAMES, preamble, read_preamble, sync_word
from .transmission import WidebandTransmission

_DEFAULT_ID = 6
# In Hz of audio.
_LOWER_EDGE = 300.0


class WidebandWaveform(StagedWaveform):
    name = "wbhf"
    modes = tuple(dict.fromkeys(name for rate in SYMBOL_RATES for name in modes_at(rate)))
    symbol_rates = SYMBOL_RATES
    options = ("superframes", "agc_blocks", "end_marker")
    coding_options = ("end_marker",)
    rolloff = 0.35

    def __init__(
        self,
        mode: str | int | None = None,
        symbol_rate: float | None = None,
        *,
        superframes: int = 3,
        agc_blocks: int = 0,
        end_marker: bool = True,
    ) -> None:
        rate = _check_rate(SYMBOL_RATES[0] if symbol_rate is None else symbol_rate)
        modes = modes_at(rate)
        self.default_mode = next(
            name
            for name, each in modes.items()
            if (each.waveform_id, each.interleaver) == (_DEFAULT_ID, "L")
        )
        super().__init__(None if mode is None else _check_mode(mode, rate), rate)
        self._mode = modes[self.mode]
        self._superframes = check_integer(superframes, "the superframes", 1, MAX_SUPERFRAMES)
        self._agc_blocks = check_integer(agc_blocks, "the AGC blocks", 0, MAX_AGC_BLOCKS)
        self._end_marker = bool(end_marker)

    @classmethod
    def modes_at(cls, symbol_rate: float) -> tuple[str, ...]:
        return tuple(modes_at(symbol_rate))

    @property
    def audio_centre(self) -> float:
        return _LOWER_EDGE + 500 * self.symbol_rate / SYMBOLS_PER_KHZ

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        yield CodedBurst(self._mode.coding.encode(message, end_marker=self._end_marker))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode, coding = self._mode, self._mode.coding
        yield preamble(mode, self._superframes, self._agc_blocks)
        for index, bits in enumerate(whole_blocks(burst.chunks, coding.air_bits)):
            layout = frames.layout(mode, index * mode.block, (index + 1) * mode.block)
            if mode.is_walsh:
                yield fill(layout, BINARY.chips(bits), BPSK)
            else:
                yield fill(layout, bits ^ coding.inversions, coding.points)

    def sync_words(self) -> list[SyncWord]:
        joining = [] if self.given_mode is None else [joining_word(self._mode)]
        return [sync_word(self.symbol_rate), *joining]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        if word.fallback:
            reading = read_pilots(view, self._mode)
        else:
            reading = read_preamble(view, self.symbol_rate)
        return None if reading is None else WidebandTransmission(reading)


def _check_rate(symbol_rate: float) -> float:
    rate = check_number(symbol_rate, "the symbol rate", 0)
    if rate not in SYMBOL_RATES:
        raise InputError(f"wbhf runs at {_listed(SYMBOL_RATES)}, not {rate:g}")
    return rate


def _check_mode(mode: str | int, rate: float) -> str:
    if not spelling(mode, modes_at(rate)) and spelling(mode, WidebandWaveform.modes):
        rates = [each for each in SYMBOL_RATES if spelling(mode, modes_at(each))]
        raise InputError(f"wbhf {mode} needs a symbol rate of {_listed(rates)}, not {rate:g}")
    return match_name(mode, modes_at(rate), f"wbhf mode at {rate:g} Bd")


def _listed(rates: Sequence[float]) -> str:
    """As in "2400, 4800 Bd (3, 6 kHz)"."""
    bauds, bandwidths = (", ".join(f"{r / unit:g}" for r in rates) for unit in (1, SYMBOLS_PER_KHZ))
    return f"{bauds} Bd ({bandwidths} kHz)"
