# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the frames of a transmission into one stream of bits, and that into messages."""

import copy

import numpy as np

from ...support.arrays import Floats
from ..description import Decoding, Deframer, MessageEnd
from .coding import Stretch, open_code
from .messages import Framing, MessageReader, Pieces

# A decision is as good as it will get once the decoder has seen this many bits on either side.
_REACH = 96
_OTHER_MODE = "the signal went on, but not in this mode"


class _Stream:
    """Decodes again across the seams between frames, where each of them was weak."""

    def __init__(self, reader: MessageReader) -> None:
        self.reader = reader
        self._coded: Floats = np.zeros(0, np.float32)
        self._start = self._given = 0

    def add(self, stretch: Stretch | None, *, final: bool) -> Pieces:
        inner: Floats = np.zeros(0, np.float32)
        if stretch is not None:
            # A frame that the caller dropped leaves erasures.
            lost = max(stretch.start - self._start - len(self._coded) // 2, 0)
            if stretch.coded_llrs is None:
                start, self._start = self._start, self._start + lost + len(stretch.llrs)
                return self.reader.add(start, np.pad(stretch.llrs, (lost, 0)), final=final)
            self._coded = np.concatenate([self._coded, np.pad(stretch.coded_llrs, (2 * lost, 0))])
            inner = stretch.llrs[_REACH:]
        bits = len(self._coded) // 2
        seam = self._coded[: 2 * (bits - len(inner) + _REACH)]
        info = open_code(len(seam) // 2).decode(seam).info_llrs if bits else seam
        info = np.concatenate([info[: bits - len(inner)], inner])
        first, stop = self._given - self._start, bits if final else max(bits - _REACH, 0)
        pieces = self.reader.add(self._given, info[first:stop], final=final)
        self._given = self._start + max(first, stop)
        done = max(stop - _REACH, 0)
        self._coded, self._start = self._coded[2 * done :], self._start + done
        return pieces


class StreamDeframer(Deframer):
    """Takes the decodings of `SerialCode`."""

    def __init__(self, framing: Framing, *, joined: bool = False) -> None:
        self._stream = _Stream(MessageReader(framing, joined=joined))
        self._provisional: Stretch | None = None
        self._framing, self._misfits = framing, np.zeros(0, int)

    def add(self, index: int, decoding: Decoding) -> Pieces:
        stretch, self._provisional = decoding.state, None
        self._misfits = np.union1d(self._misfits, stretch.misfits)[-self._framing.slack - 1 :]
        if not stretch.provisional:
            return self._stream.add(stretch, final=False)
        # A silence may be a fade, unless the message has ended before it.
        self._provisional, trial = stretch, copy.deepcopy(self._stream)
        pieces = trial.add(stretch, final=True)
        if not pieces or not trial.reader.ended_exactly:
            return []
        trial.reader.rewind()
        self._stream.reader = trial.reader
        return pieces

    def finish(self) -> Pieces:
        pieces = self._stream.add(self._provisional, final=True)
        unread = np.count_nonzero(self._misfits > self._stream.reader.last_end)
        if self._framing.lead is not None and unread > self._framing.slack:
            pieces.append(MessageEnd(0, _OTHER_MODE))
        return pieces


class NothingToDeframe(Deframer):
    """For a transmission that was followed but could not be read."""

    def __init__(self, fault: str | None) -> None:
        self._fault = fault

    def add(self, index: int, decoding: Decoding) -> Pieces:
        return []

    def finish(self) -> Pieces:
        return [MessageEnd(0, self._fault)]
