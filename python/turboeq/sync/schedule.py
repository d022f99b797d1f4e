# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides which symbols make up the next frame, and when it can be cut."""

from dataclasses import dataclass

from ..waveforms.description import Silence, Transmission
from .grid import Grid

# Pilots this far either side of a frame let the estimate interpolate right up to its ends.
_MARGIN_SECONDS = 0.25
# The channel estimate gets at least this much signal, if there is as much: a few fades.
_ESTIMATE_SECONDS = 3.0


@dataclass(frozen=True)
class FramePlan:
    index: int
    span: range
    """The symbols that are decoded."""
    context: range
    """Those that the channel is estimated from."""
    silence: Silence | None


@dataclass(frozen=True)
class Schedule:
    """The frames of one transmission before `index` have been handed on."""

    grid: Grid
    index: int = 0
    paused_at: int | None = None
    """Where the silence began that the frame `index` was last cut at."""

    def first_needed(self, transmission: Transmission) -> int | None:
        """The first symbol that a frame may still draw on."""
        span = transmission.frame_span(self.index)
        if span is None:
            return None
        return max(span.start - self.grid.symbols(_ESTIMATE_SECONDS), transmission.start)

    def due(
        self, transmission: Transmission, trusted: int, silence: Silence | None, *, final: bool
    ) -> FramePlan | None:
        """The next frame, if it is ready when the signal is known to last up to `trusted`."""
        span, margin = transmission.frame_span(self.index), self.grid.symbols(_MARGIN_SECONDS)
        if not span or span.start >= trusted:
            return None
        if silence is not None and span.stop >= trusted:
            if self.paused_at == trusted:
                return None
            span = range(span.start, trusted)
        elif final or silence is not None or span.stop + margin <= trusted:
            silence = None
        else:
            return None
        stop = max(span.stop, min(span.stop + margin, trusted))
        start = min(span.start - margin, stop - self.grid.symbols(_ESTIMATE_SECONDS))
        return FramePlan(self.index, span, range(max(start, transmission.start), stop), silence)

    def after(self, plan: FramePlan) -> "Schedule":
        if plan.silence is None:
            return Schedule(self.grid, self.index + 1)
        return Schedule(self.grid, self.index, plan.span.stop)
