# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmission whose preamble was missed, so that its mode and its blocks have to be found."""

import numpy as np

from ..description import Deframer, FrameCode, Layout, SignalView, Silence, Transmission
from ..serial.deframer import NothingToDeframe
from ..serial.trial import CONVINCING
from .blocks import SCRAMBLER_PERIOD, air_bits_before, unmarked_layout
from .modes import UNCODED_RATE, Mode
from .preamble import Reading
from .probes import BlockFraming, read_marks
from .transmission import MIN_FRAME, Mil110aTransmission

_NO_MODE = "its start was not received, and too little of the rest to show its mode"
# Four long blocks' marks.
_STEPS_KEPT = 8
# In nats. Blocks that are out of step by a few probes still decode in part, so marks must decide.
_CLEAR_BOUNDARY = 10.0
_MAX_TRIALS = 3
# A first block is kept if this much of its code was heard, which is then like one of rate 5/8.
_DECODABLE = 0.8


class JoinedTransmission(Transmission):
    """The first frames are a growing window. The one that shows the mode gives its whole blocks,
    and the others follow on from those."""

    waveform = "mil110a"

    def __init__(self, probes: Reading, agreed: Mode | None) -> None:
        self.start, self.mode, self.fault = probes.start, "unknown", _NO_MODE
        self._probes, self._agreed = probes, agreed
        self._found: Mil110aTransmission | None = None
        self._found_at = self._resume = 0

    def layout(self, start: int, stop: int) -> Layout:
        return self.frame_layout(start, stop, None)

    def frame_layout(self, start: int, stop: int, silence: Silence | None) -> Layout:
        if self._found is not None:
            return self._found.frame_layout(start, stop, silence)
        return unmarked_layout(self._probes.mode, np.arange(start, stop) - self._probes.data_start)

    def frame_span(self, index: int) -> range:
        if self._found is None or index <= self._found_at:
            first = max(index + 1 - _STEPS_KEPT, 0)
            return range(self.start + first * MIN_FRAME, self.start + (index + 1) * MIN_FRAME)
        length = self._found.frame_length
        stop = self._resume + (index - self._found_at) * length
        return range(max(stop - length, self.frame_span(self._found_at).start), stop)

    def frame_code(
        self, index: int, span: range, view: SignalView, silence: Silence | None
    ) -> FrameCode | None:
        if self._found is None:
            framing = self._find_framing(span, view)
            if framing is None:
                return None
            self._found, self.fault = self._transmission(framing, span.start, self._agreed), None
            self._found_at = index
            window_stop = self.frame_span(index).stop
            self._resume = window_stop - (window_stop - framing.boundary) % framing.mode.block
        stop = self._resume if index == self._found_at and silence is None else span.stop
        code = self._found.blocks_code(span, stop, view, silence)
        self.mode = self._found.mode
        return code

    def deframer(self) -> Deframer:
        return NothingToDeframe(self.fault) if self._found is None else self._found.deframer()

    def nearest_end(self, symbol: int) -> int:
        if self._found is not None:
            return max(self._found.nearest_end(symbol), self.start)
        return max(symbol + -symbol % SCRAMBLER_PERIOD, self.start)

    def _find_framing(self, span: range, view: SignalView) -> BlockFraming | None:
        """By the marks, and by trial decoding while they leave the mode in doubt."""
        framings = read_marks(view, span, self._probes)
        if not framings:
            return None
        best = framings[0]
        elsewhere = max(each.evidence for each in framings if not each.is_in_step(best))
        if best.evidence < max(elsewhere, 0) + _CLEAR_BOUNDARY:
            return None
        if best.evidence > max(framings[1].evidence, 0) + CONVINCING:
            return best
        rivals = [each for each in framings[:_MAX_TRIALS] if each.is_in_step(best)]
        coded = [each for each in rivals if each.mode.rate != UNCODED_RATE]
        fits = {each: self._transmission(each, span.start, None).fit(span, view) for each in coded}
        convincing = [each for each in coded if fits[each] > CONVINCING]
        return max(convincing, key=lambda each: fits[each] + each.evidence, default=None)

    def _transmission(
        self, framing: BlockFraming, first: int, agreed: Mode | None
    ) -> Mil110aTransmission:
        """One that starts with the first block of which enough lies from symbol `first` on."""
        mode = framing.mode
        missed = (first - framing.boundary) % mode.block
        heard = np.unique(mode.order[air_bits_before(mode, missed) :])
        needed = mode.coded_bits * (1 if mode.rate == UNCODED_RATE else _DECODABLE)
        data_start = first - missed + (0 if len(heard) >= needed else mode.block)
        return Mil110aTransmission(Reading(mode, first, data_start, joined=True), agreed)
