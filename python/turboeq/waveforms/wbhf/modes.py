# SPDX-License-Identifier: GPL-3.0-or-later
"""The modes of each bandwidth: a waveform ID, an interleaver and a constraint length."""

import functools
from dataclasses import dataclass

from ..serial.blocks import BlockCoding
from ..serial.coding import GENERATORS
from ..serial.constant import Constant
from ..serial.constellations import QAM16, QAM32, QAM64, QAM256
from ..serial.symbols import BPSK, QPSK, STANAG_8PSK
from .tables import FORMATS, PUNCTURING

SYMBOLS_PER_KHZ = 800
SYMBOL_RATES = tuple(sorted({float(SYMBOLS_PER_KHZ * bandwidth) for bandwidth, _ in FORMATS}))
INTERLEAVERS = ("US", "S", "M", "L")

_WALSH_ID = 0
# By waveform ID. A Walsh sequence carries two bits, like QPSK.
_POINTS = (QPSK, *[BPSK] * 5, QPSK, STANAG_8PSK, QAM16, QAM32, QAM64, QAM64, QAM256, QPSK)
_GENERATORS = {7: GENERATORS, 9: (0o561, 0o753)}
# The long interleaver's length over that of each.
_SHORTENING: dict[str, float] = {"US": 64, "S": 16, "M": 4, "L": 1}
_WALSH_SHORTENING = {"S": 14.4, "M": 4, "L": 1}


@dataclass(frozen=True, eq=False, kw_only=True)
class Mode(Constant):
    """Lengths are in symbols. For waveform 0, a frame is one Walsh sequence and has no probe."""

    symbol_rate: int
    waveform_id: int
    interleaver: str
    constraint_length: int
    data: int
    probe: int
    long_frames: int
    """The frames of the long interleaver, whose end is marked whichever one is in use."""
    coding: BlockCoding

    @property
    def is_walsh(self) -> bool:
        return self.waveform_id == _WALSH_ID

    @property
    def frame(self) -> int:
        return self.data + self.probe

    @property
    def block(self) -> int:
        return self.coding.frames * self.frame

    @property
    def rate(self) -> int:
        """In bits a second."""
        return self.coding.info_bits * self.symbol_rate // self.block

    @property
    def name(self) -> str:
        return f"{self.rate}{self.interleaver}{'-K9' if self.constraint_length == 9 else ''}"


@functools.cache
def modes_at(symbol_rate: float) -> dict[str, Mode]:
    """By name; none if the standard has no such symbol rate."""
    modes = [
        _mode(bandwidth, waveform_id, interleaver, length)
        for length in _GENERATORS
        for bandwidth, waveform_id in FORMATS
        if SYMBOLS_PER_KHZ * bandwidth == symbol_rate
        for interleaver in _shortening(waveform_id)
    ]
    return {mode.name: mode for mode in modes}


def _shortening(waveform_id: int) -> dict[str, float]:
    return _WALSH_SHORTENING if waveform_id == _WALSH_ID else _SHORTENING


def _mode(bandwidth: int, waveform_id: int, interleaver: str, constraint_length: int) -> Mode:
    data, probe, code_rate, long_frames, increments = FORMATS[bandwidth, waveform_id]
    repeats, masks_7, masks_9 = PUNCTURING[code_rate]
    shortening = _shortening(waveform_id)
    coding = BlockCoding(
        points=_POINTS[waveform_id],
        data_symbols=1 if waveform_id == _WALSH_ID else data,
        frames=round(long_frames / shortening[interleaver]),
        increment=increments[list(shortening).index(interleaver)],
        generators=_GENERATORS[constraint_length],
        repeats=repeats,
        masks=masks_7 if constraint_length == 7 else masks_9,
    )
    return Mode(
        symbol_rate=SYMBOLS_PER_KHZ * bandwidth,
        waveform_id=waveform_id,
        interleaver=interleaver,
        constraint_length=constraint_length,
        data=data,
        probe=probe,
        long_frames=long_frames,
        coding=coding,
    )
