# SPDX-License-Identifier: GPL-3.0-or-later
"""One transmission, as the receiver follows it."""

import numpy as np

from ...modulation import bits_per_symbol
from ..description import UNKNOWN, Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..serial.coding import SerialCode, open_code
from ..serial.deframer import StreamDeframer
from ..serial.messages import Framing
from ..serial.symbols import repeated
from ..serial.trial import CONVINCING, code_evidence, first_pass_llrs
from ..serial.walsh import GRAY, WalshCode
from .blocks import air_bits_before, block_layout, optional_symbols
from .modes import MODES, SHORT_BLOCK, UNCODED_RATE, WALSH_RATE, Mode
from .preamble import Reading, preamble

FLUSH_BITS = 144
MIN_FRAME = 4 * SHORT_BLOCK

# Probes that fade out this close to a block's end are taken to have reached it.
_END_TOLERANCE = 200


class Mil110aTransmission(Transmission):
    """`agreed` is the mode that the user named, which alone tells zero interleave from short."""

    waveform = "mil110a"

    def __init__(self, reading: Reading, agreed: Mode | None = None) -> None:
        self.start, self._data_start = reading.start, reading.data_start
        self._mode, self._joined = reading.mode, reading.joined
        self._preamble = preamble(reading.mode)
        self.frame_length = max(reading.mode.block, MIN_FRAME)
        self._settled = reading.mode.interleaver != "S"
        if agreed is not None and agreed.announcement == reading.mode.announcement:
            self._mode, self._settled = agreed, True
        self.mode = self._mode.name

    def layout(self, start: int, stop: int) -> Layout:
        return self.frame_layout(start, stop, None)

    def frame_layout(self, start: int, stop: int, silence: Silence | None) -> Layout:
        start, stop = start - self._data_start, stop - self._data_start
        layout = repeated(block_layout(self._mode), start, stop)
        if start < 0 and not self._joined:
            layout.known[:-start] = self._preamble[np.arange(start, min(stop, 0))]
        if silence is not None:
            layout.known[self._doubtful(np.arange(start, stop), silence)] = UNKNOWN
        return layout

    def frame_span(self, index: int) -> range:
        length = self.frame_length
        return range(self._data_start + index * length, self._data_start + (index + 1) * length)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode | None:
        return self.blocks_code(span, span.stop, view, silence)

    def blocks_code(
        self, span: range, stop: int, view: SignalView, silence: Silence | None
    ) -> FrameCode | None:
        """`frame_code` for those blocks in any `span` that start before `stop`."""
        if stop <= self._data_start:
            return None
        if not self._settled:
            evidence = self._try_interleavers(span, view, silence)
            # Idle fits either order, so the question stays open until there are data.
            if max(evidence.values()) > CONVINCING / 2:
                self._mode, self._settled = max(evidence, key=evidence.__getitem__), True
                self.mode = self._mode.name
        code = self._code(self._mode, span, stop, silence)
        return WalshCode(code, GRAY) if self._mode.rate == WALSH_RATE else code

    def fit(self, span: range, view: SignalView) -> float:
        """The code's evidence for the mode in nats, from the last blocks of `span`."""
        stop = span.stop - (span.stop - self._data_start) % self._mode.block
        if stop <= self._data_start:
            stop = span.stop
        last = range(max(stop - self.frame_length, self._data_start, span.start), stop)
        return max(self._try_interleavers(last, view, None).values()) if last else 0.0

    def deframer(self) -> Deframer:
        slack = self._mode.info_bits + self._mode.rate
        return StreamDeframer(Framing(flush=FLUSH_BITS, slack=slack), joined=self._joined)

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

    def _code(self, mode: Mode, span: range, stop: int, silence: Silence | None) -> SerialCode:
        """The air bits of `span` that lie in no block from the first up to `stop` are left out."""
        places = np.arange(span.start, span.stop) - self._data_start
        touched, missed = divmod(int(places[0]), mode.block)
        first = max(touched, 0)
        blocks = -(-(stop - self._data_start) // mode.block) - first
        coded_bits = blocks * mode.coded_bits
        numbers = np.arange(touched, places[-1] // mode.block + 1)[:, None] - first
        is_wanted = (numbers >= 0) & (numbers < blocks)
        order = np.where(is_wanted, mode.coded_bits * numbers + mode.order, coded_bits).ravel()
        order = order[air_bits_before(mode, missed) :]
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
            start=first * mode.info_bits,
            provisional=silence is not None and silence.may_be_fade,
        )

    def _try_interleavers(
        self, span: range, view: SignalView, silence: Silence | None
    ) -> dict[Mode, float]:
        """The code's evidence for the announced mode, and for zero interleave if it may be that."""
        modes = [self._mode] if self._settled else [self._mode, MODES[f"{self._mode.rate}Z"]]
        layout = self.frame_layout(span.start, span.stop, silence)
        llrs = first_pass_llrs(view, span.start, layout, self._mode.points)
        if self._mode.rate == WALSH_RATE:
            llrs = GRAY.bit_llrs(llrs)
        codes = {mode: self._code(mode, span, span.stop, silence) for mode in modes}
        return {mode: code_evidence(code.gather(llrs)) for mode, code in codes.items()}
