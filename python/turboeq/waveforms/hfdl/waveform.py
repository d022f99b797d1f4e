# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending PDUs in successive slots, and recognising a burst."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...dsp.conversion import AUDIO_CARRIER
from ...support.arrays import Complexes
from ...support.errors import InputError
from ..description import SignalView, SyncWord, Transmission
from ..octets import parts
from ..serial.symbols import fill
from ..stages import CodedBurst, StagedWaveform, whole_blocks
from .burst import Burst
from .code import encode
from .layout import PREKEY, SLOT, burst_layout
from .modes import MODES, SYMBOL_RATE
from .pdu import DataDownlink, split_pdus
from .preamble import SYNC_WORD, read_mode

SUBCARRIER = 1440.0
"""In Hz above a channel's listed frequency."""


class HfdlWaveform(StagedWaveform):
    """A message is one PDU or more. They go out as one transmission, silent between its slots."""

    name = "hfdl"
    modes = tuple(MODES)
    default_mode = "300S"
    symbol_rates = (SYMBOL_RATE,)
    rolloff = 0.31
    # It is no pilot: only its end is sure to be sent, and the notch takes it for a carrier.
    prekey = len(PREKEY)
    # Tuned to its centre, or to its listed frequency; or made from audio like any other signal.
    iq_centres = (0.0, SUBCARRIER, SUBCARRIER - AUDIO_CARRIER)

    def __init__(self, mode: str | int | None = None, symbol_rate: float | None = None):
        super().__init__(mode, symbol_rate)
        self._mode = MODES[self.mode]
        self._downlink = DataDownlink(self._mode.capacity)
        self.message_octets = self._downlink.data_octets

    @property
    def audio_centre(self) -> float:
        return SUBCARRIER

    def packed(self, data: bytes) -> bytes:
        shares = parts([data], self._downlink.data_octets)
        return b"".join(self._downlink.pack(share) for share, _ in shares)

    def coded_bursts(self, message: Iterable[bytes]) -> Iterator[CodedBurst]:
        coded = (encode(self._mode, self._fitting(pdu)) for pdu in split_pdus(message))
        # What is no PDU at all is refused before a transmitter is keyed.
        yield CodedBurst(itertools.chain([next(coded)], coded))

    def burst_symbols(self, burst: CodedBurst) -> Iterator[Complexes]:
        mode, sent = self._mode, 0
        for index, bits in enumerate(whole_blocks(burst.chunks, mode.air_bits)):
            pause = np.zeros(self._start_of(index) - sent, np.complex64)
            symbols = np.concatenate([pause, PREKEY, fill(burst_layout(mode), bits, mode.points)])
            sent += len(symbols)
            yield symbols

    def burst_lengths(self, lengths: Sequence[int]) -> list[int]:
        """If each message has as few PDUs as can hold it."""
        own = len(PREKEY) + len(burst_layout(self._mode).known)
        return [self._start_of(max(each - 1, 0) // self._mode.capacity) + own for each in lengths]

    def sync_words(self) -> list[SyncWord]:
        return [SYNC_WORD]

    def identify(self, word: SyncWord, view: SignalView) -> Transmission | None:
        mode = read_mode(view)
        return None if mode is None else Burst(mode)

    def _start_of(self, index: int) -> int:
        return round(index * self._mode.slots * SLOT)

    def _fitting(self, pdu: bytes) -> bytes:
        if len(pdu) > (capacity := self._mode.capacity):
            able = [name for name, mode in MODES.items() if len(pdu) <= mode.capacity]
            advice = f"use one of {', '.join(able)}" if able else "no mode holds it"
            raise InputError(
                f"a PDU has {len(pdu)} octets, and hfdl {self.mode} holds {capacity}: {advice}"
            )
        return pdu
