# SPDX-License-Identifier: GPL-3.0-or-later
"""The message bits that a receiver would deliver after each turbo pass, right or wrong."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..support.arrays import Bits
from ..sync import FrameJob, Lock
from ..turbo.code import Decoding
from ..waveforms.description import Deframer, MessageEnd, Octets
from ..waveforms.octets import to_bits


class Piece(NamedTuple):
    """Consecutive bits of a message."""

    message: int
    """Counted within its burst."""
    offset: int
    bits: Bits


@dataclass(frozen=True, kw_only=True)
class Decisions:
    """What one frame, or the end of a burst, adds. Times are seconds from the first sample."""

    burst_start: float
    start: float
    stop: float
    bit_rate: float
    """Of the payload while it is on the air."""
    in_blocks: bool
    """Each piece is one code block."""
    passes: Sequence[Sequence[Piece]]


def coded_times(job: FrameJob) -> tuple[float, float]:
    """When the symbols that a frame decodes begin and end, in seconds from the first sample."""
    frame = job.frame
    start = job.start + (frame.coded.start - frame.observations[0].window / 2) / frame.symbol_rate
    return start, start + (frame.coded.stop - frame.coded.start) / frame.symbol_rate


def _frame_seconds(job: FrameJob) -> float:
    """Without what it shares with the next, since frames may overlap."""
    following = job.lock.transmission.frame_span(job.index + 1)
    stop = min(following.start, job.span.stop) if following else job.span.stop
    return max(stop - job.span.start, 1) / job.lock.symbol_rate


class _Lane:
    """The deframer of one pass."""

    def __init__(self, deframer: Deframer) -> None:
        self.deframer = deframer
        self._message = 0

    def pieces(self, delivered: Iterable[Octets | MessageEnd]) -> list[Piece]:
        pieces = []
        for item in delivered:
            if isinstance(item, MessageEnd):
                self._message += 1
            elif item.data:
                pieces.append(Piece(self._message, 8 * item.offset, to_bits(item.data)))
        return pieces


class DecisionTap:
    """Takes the synchronizer's jobs in their order, as the `Assembler` does."""

    def __init__(self) -> None:
        self._lock: Lock | None = None
        self._lanes: list[_Lane] = []
        self._span, self._bit_rate, self._in_blocks = (0.0, 0.0), 0.0, False

    def add_frame(self, job: FrameJob, decodings: Sequence[Decoding], passes: int) -> Decisions:
        """Take a frame's decoding after each pass. The `passes` allowed count at a burst's start.

        A frame that stopped early keeps its decisions in the later passes.
        """
        if job.lock is not self._lock:
            self._lock, self._bit_rate = job.lock, 0.0
            self._lanes = [_Lane(job.lock.transmission.deframer()) for _ in range(passes)]
        self._in_blocks = self._lanes[0].deframer.in_blocks or decodings[-1].good is not None
        self._span = coded_times(job)
        self._bit_rate = max(self._bit_rate, decodings[-1].bits.size / _frame_seconds(job))
        earlier = list(decodings[: len(self._lanes) - 1])
        by_lane = earlier + [decodings[-1]] * (len(self._lanes) - len(earlier))
        return self._decisions(
            job.lock,
            [
                lane.pieces(lane.deframer.add_unchecked(job.index, decoding))
                for lane, decoding in zip(self._lanes, by_lane, strict=True)
            ],
        )

    def end_burst(self) -> Decisions | None:
        """What the deframers held back, if anything. It counts as part of the last frame."""
        passes = [lane.pieces(lane.deframer.finish()) for lane in self._lanes]
        lock, self._lock, self._lanes = self._lock, None, []
        return self._decisions(lock, passes) if lock and any(passes) else None

    def _decisions(self, lock: Lock, passes: list[list[Piece]]) -> Decisions:
        start, stop = self._span
        return Decisions(
            burst_start=lock.start,
            start=start,
            stop=stop,
            bit_rate=self._bit_rate,
            in_blocks=self._in_blocks,
            passes=passes,
        )
