# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission, as the receiver follows it."""

import numpy as np

from ...modulation import bits_per_symbol
from ..description import UNKNOWN, Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..serial.coding import SerialCode, open_code
from ..serial.deframer import StreamDeframer
from ..serial.messages import Framing
from ..serial.trial import CONVINCING, code_evidence, first_pass_llrs
from .blocks import WalshCode, block_layout, optional_symbols, walsh_llrs
from .modes import MODES, SHORT_BLOCK, UNCODED_RATE, WALSH_RATE, Mode
from .preamble import Reading, preamble

FLUSH_BITS = 144

_MIN_FRAME = 4 * SHORT_BLOCK
# Probes that fade out this close to a block's end are taken to have reached it.
_END_TOLERANCE = 200


class Mil110aTransmission(Transmission):
    """`agreed` is the mode that the user named, which alone tells zero interleave from short."""

    waveform = "mil110a"

    def __init__(self, reading: Reading, agreed: Mode | None = None) -> None:
        self.start, self._data_start = reading.start, reading.data_start
        self._preamble = preamble(reading.mode)
        self._mode = reading.mode
        self._settled = reading.mode.interleaver != "S"
        if agreed is not None and agreed.announcement == reading.mode.announcement:
            self._mode, self._settled = agreed, True
        self.mode = self._mode.name

    def layout(self, start: int, stop: int) -> Layout:
        return self.frame_layout(start, stop, None)

    def frame_layout(self, start: int, stop: int, silence: Silence | None) -> Layout:
        places = np.arange(start, stop) - self._data_start
        block, in_block = block_layout(self._mode), places % self._mode.block
        assert block.rotations is not None
        known = block.known[in_block]
        known[places < 0] = self._preamble[places[places < 0]]
        known[self._doubtful(places, silence)] = UNKNOWN
        return Layout(known, block.rotations[in_block])

    def frame_span(self, index: int) -> range:
        length = max(self._mode.block, _MIN_FRAME)
        return range(self._data_start + index * length, self._data_start + (index + 1) * length)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode:
        if not self._settled:
            self._try_zero_interleave(span, view, silence)
        code = self._code(self._mode, span, silence)
        return WalshCode(code) if self._mode.rate == WALSH_RATE else code

    def deframer(self) -> Deframer:
        slack = self._mode.info_bits + self._mode.rate
        return StreamDeframer(Framing(flush=FLUSH_BITS, slack=slack))

    def nearest_end(self, symbol: int) -> int:
        heard = max(symbol - self._data_start, 0)
        rest = -heard % self._mode.block
        if rest > _END_TOLERANCE:
            rest = -heard % sum(self._mode.data_and_probe)
        return self._data_start + heard + rest

    def _doubtful(self, places: np.ndarray, silence: Silence | None) -> np.ndarray:
        """Which of these symbols are probes that depend on the sender's make."""
        if silence is None:
            return np.zeros(len(places), bool)
        last_block = (silence.start - self._data_start) // self._mode.block - 1
        block, in_block = np.divmod(places, self._mode.block)
        return (block == last_block) & (block >= 0) & optional_symbols(self._mode)[in_block]

    def _code(self, mode: Mode, span: range, silence: Silence | None) -> SerialCode:
        places = np.arange(span.start, span.stop) - self._data_start
        blocks = -(-len(span) // mode.block)
        coded_bits = blocks * mode.coded_bits
        order = (mode.coded_bits * np.arange(blocks)[:, None] + mode.order).ravel()
        doubtful = self._doubtful(places, silence)
        if doubtful.any():
            is_data = np.isnan(block_layout(mode).known)[places % mode.block]
            before = np.cumsum(is_data)[doubtful]
            width = bits_per_symbol(mode.points)
            order = np.insert(order, (width * before).repeat(width), coded_bits)
        return SerialCode(
            points=mode.points,
            code=None if mode.rate == UNCODED_RATE else open_code(blocks * mode.info_bits),
            order=order,
            coded_bits=coded_bits,
            start=int(places[0]) // mode.block * mode.info_bits,
            provisional=silence is not None and silence.may_be_fade,
        )

    def _try_zero_interleave(self, span: range, view: SignalView, silence: Silence | None) -> None:
        """Idle fits either order, so the question stays open until there are data."""
        modes = self._mode, MODES[f"{self._mode.rate}Z"]
        llrs = first_pass_llrs(
            view, span.start, self.frame_layout(span.start, span.stop, silence), modes[0].points
        )
        if self._mode.rate == WALSH_RATE:
            llrs = walsh_llrs(llrs)
        short, zero = (
            code_evidence(self._code(mode, span, silence).gather(llrs)) for mode in modes
        )
        self._settled = max(short, zero) > CONVINCING / 2
        if self._settled and zero > short:
            self._mode, self.mode = modes[1], modes[1].name
