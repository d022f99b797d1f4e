# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a waveform examine the stream on trial: see `waveforms.description.SignalView`."""

from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, power
from ..turbo import RECEIVER_DEFAULTS, run_passes
from ..waveforms.description import Decoding, FrameCode, Layout
from .framing import FrameCutter
from .grid import matched_filter
from .track import resample

# Below this part of the strongest block's power lie only the tails of filters.
_DYNAMIC_RANGE = 1e-7


@dataclass(frozen=True)
class TrialLook:
    cutter: FrameCutter

    def decode(self, start: int, layout: Layout, code: FrameCode, passes: int) -> Decoding:
        frame = self.cutter.cut(start, layout, range(start, start + len(layout.known)), code)
        quick = RECEIVER_DEFAULTS.changed(bidirectional=False, turbo_iterations=passes - 1)
        *_, last = run_passes(frame, quick)
        assert last.decoding is not None
        return last.decoding

    def correlate(self, start: int, words: Complexes, block: int) -> Complexes:
        cutter, window, length = self.cutter, self.cutter.grid.window, words.shape[1]
        times = range(start - window // 2, start + length + window // 2)
        positions, turns = cutter.track.positions(times), cutter.track.turns(times)
        samples = resample(cutter.buffer, matched_filter(), positions, turns)
        samples /= np.abs(samples).max(axis=1, keepdims=True) + np.float32(1e-30)
        words = np.ascontiguousarray(words, np.complex64)
        energies = power(words).reshape(len(words), -1, block).sum(axis=2, keepdims=True)
        firsts, branches = 2 * np.arange(0, length, block), []
        for branch in samples.conj() if cutter.inverted else samples:
            sums = np.cumsum(np.pad(power(branch), (1, 0)), dtype=np.float64)
            levels = (sums[firsts + 2 * (block + window)] - sums[firsts]) / (2 * (block + window))
            levels = np.maximum(levels, _DYNAMIC_RANGE * levels.max() + 1e-20)[:, None]
            found = [
                _kernels.correlate_blocks(word, branch, block, 2, 2 * window) for word in words
            ]
            branches.append(found / np.sqrt(np.maximum(energies, 1) * levels, dtype=np.float32))
        return np.stack(branches, axis=3).reshape(len(words), len(firsts), -1)
