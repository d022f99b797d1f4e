# SPDX-License-Identifier: GPL-3.0-or-later
"""The native waveform's settings, and how a message is split into bursts."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from ...modulation import bits_per_symbol, constellation
from ...support.arrays import Complexes
from ...support.errors import InputError, check_number
from ..description import BASE_SYMBOL_RATE, SignalView, SyncWord, Transmission, Waveform
from ..octets import parts, to_octets
from .burst import Burst, UnreadableBurst
from .geometry import (
    BURST_OCTETS,
    LONG_BLOCK,
    MAX_DEPTH,
    MODES,
    Geometry,
    check_words,
)
from .header import FIELD_BITS, Header, opening, rate_multiple

MAX_BURSTS = 1 << FIELD_BITS["index"]

_HEADER_PASSES = 3


class UniqueWordWaveform(Waveform):
    name = "uw"
    modes = tuple(mode.name for mode in MODES)
    default_mode = "2400"
    symbol_rates = (BASE_SYMBOL_RATE, 4800.0, 9600.0, 19200.0)
    options = ("interleaver", "word_length", "word_spacing")

    def __init__(
        self,
        mode: str | int | None = None,
        symbol_rate: float = BASE_SYMBOL_RATE,
        *,
        interleaver: float = 4.8,
        word_length: int | None = None,
        word_spacing: int | None = None,
    ) -> None:
        super().__init__(mode, symbol_rate)
        multiple = rate_multiple(self.symbol_rate)
        self.opening = opening(multiple)
        self._word_length, self._word_spacing = check_words(
            32 * multiple if word_length is None else word_length,
            128 * multiple if word_spacing is None else word_spacing,
        )
        self._mode_number = self.modes.index(self.mode)
        self._points = constellation(MODES[self._mode_number].modulation)
        block_symbols = LONG_BLOCK / bits_per_symbol(self._points)
        block_symbols *= 1 + self._word_length / self._word_spacing
        seconds = check_number(interleaver, "the interleaver's depth in seconds", 0, 1000)
        self._depth = min(max(round(seconds * self.symbol_rate / block_symbols), 1), MAX_DEPTH)
        Geometry(self._header(BURST_OCTETS, 0, False, 0))

    @property
    def peak(self) -> float:
        return float(np.abs(self._points).max())

    def split(self, message: Iterable[bytes]) -> Iterator[tuple[Burst, bytes]]:
        """Each burst of a message, with its share of the octets."""
        tag = 0
        for index, (payload, last) in enumerate(parts(message, BURST_OCTETS)):
            if index == MAX_BURSTS:
                raise InputError(f"a uw message holds at most {MAX_BURSTS * BURST_OCTETS} octets")
            tag = tag if index else zlib.crc32(payload) % (1 << FIELD_BITS["tag"])
            yield Burst(self._header(len(payload), index, last, tag), self.opening), payload

    def bursts(self, message: Iterable[bytes]) -> Iterator[Iterator[Complexes]]:
        for burst, payload in self.split(message):
            yield burst.symbols(burst.encode(payload))

    def sync_words(self) -> list[SyncWord]:
        preamble = self.opening.preamble
        return [SyncWord(preamble, len(preamble) // 2, self.opening.length)]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        decoding = view.decode(0, self.opening.layout, self.opening, _HEADER_PASSES)
        if not decoding.finished:
            return None
        header = Header.unpack(to_octets(decoding.bits))
        try:
            return Burst(header, self.opening)
        except InputError as error:
            return UnreadableBurst(error, header, self.opening)

    def _header(self, length: int, index: int, last: bool, tag: int) -> Header:
        return Header(
            mode=self._mode_number,
            depth=self._depth,
            word_length=self._word_length,
            word_spacing=self._word_spacing,
            length=length,
            index=index,
            last=int(last),
            tag=tag,
        )
