# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the mode, which nothing in the signal announces, by trial decoding."""

import numpy as np

from ...support.arrays import Floats
from ..description import SignalView
from ..serial.markers import START_OF_MESSAGE, marker_scores
from ..serial.trial import CONVINCING, code_evidence, first_pass_llrs
from .frames import FRAME, layout
from .modes import MODES, Mode

STEP = 32
"""The frames that each trial adds."""
STEPS_KEPT = 7

_CONSTELLATIONS = {len(mode.points): mode.points for mode in MODES.values()}
# All of a start marker's bits have to be fairly sure, as nothing else vouches for an uncoded mode.
_EXACT_MARKER = 20.0
# While more signal may come, it costs nothing to wait for this many times the evidence.
_CAUTION = 3
# In frames: a message of a second with a short interleaver, and its flush.
_BRIEF = 16


class ModeSearch:
    """Keeps the recent LLRs for each constellation, since a long interleaver outlasts a step."""

    def __init__(self, ruled_out: Mode | None = None) -> None:
        self._ruled_out = ruled_out
        self._modes = [mode for mode in MODES.values() if mode is not ruled_out]
        self._steps: dict[int, tuple[int, dict[int, Floats]]] = {}

    def add(self, step: int, span: range, view: SignalView, *, last: bool) -> Mode | None:
        """Take the frames of one more step, or of the last one again. Returns the mode if found."""
        symbols = layout(span.start, span.stop)
        self._steps.pop(step - STEPS_KEPT, None)
        llrs = {
            size: first_pass_llrs(view, span.start, symbols, points)
            for size, points in _CONSTELLATIONS.items()
        }
        self._steps[step] = len(span) // FRAME, llrs
        # While a long interleaver fills, its zeros make it look like any other long one.
        ready = [mode for mode in self._modes if last or mode.delay < (step + 1) * STEP]
        evidence = {mode: self._evidence(mode) for mode in ready}
        best = max(evidence, key=evidence.__getitem__)
        if evidence[best] >= CONVINCING * (1 if last else _CAUTION):
            return best
        return self._brief_mode() if step == 0 or self._ruled_out else None

    def _brief_mode(self) -> Mode | None:
        """The first mode that fits a part of the last two steps, next to one that it does not."""
        steps = list(self._steps.values())[-2:]
        frames = sum(count for count, _ in steps)
        modes = [mode for mode in self._modes if 0 < mode.delay < _BRIEF]
        llrs = {size: np.concatenate([each[size] for _, each in steps]) for size in _CONSTELLATIONS}
        for first in range(0, frames - _BRIEF + 1, _BRIEF // 4):
            for mode in modes:
                heard = llrs[len(mode.points)].reshape(frames, -1)[first : first + _BRIEF].ravel()
                if code_evidence(mode.window_code(_BRIEF).gather(heard)) >= CONVINCING * _CAUTION:
                    return mode
        return None

    def _evidence(self, mode: Mode) -> float:
        steps = list(self._steps.values())[-2 - mode.delay // STEP :]
        llrs = np.concatenate([by_size[len(mode.points)] for _, by_size in steps])
        if not mode.coded:
            found = marker_scores(llrs, START_OF_MESSAGE).max(initial=0) > _EXACT_MARKER
            return np.inf if found else 0.0
        return code_evidence(mode.window_code(sum(frames for frames, _ in steps)).gather(llrs))
