# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a waveform examine a baseband on trial: see `waveforms.description.SignalView`."""

from dataclasses import dataclass, field

import numpy as np

from .. import _kernels
from ..support.arrays import Complexes, power
from ..turbo import RECEIVER_DEFAULTS, Frame, Pass, run_passes
from ..waveforms.description import Decoding, FrameCode, Layout
from .framing import FrameCutter

# Below this part of the strongest block's power lie only the tails of filters.
_DYNAMIC_RANGE = 1e-7


def decode_on_trial(frame: Frame, passes: int) -> Pass:
    """The same whatever the receiver's settings are, so that they never change the frames."""
    quick = RECEIVER_DEFAULTS.changed(bidirectional=False, turbo_iterations=passes - 1)
    *_, last = run_passes(frame, quick)
    return last


@dataclass(frozen=True)
class TrialView:
    cutter: FrameCutter
    decoded: list[tuple[int, Layout]] = field(default_factory=list)
    """What it has been asked to decode, and from where."""

    def decode(self, start: int, layout: Layout, code: FrameCode, passes: int) -> Decoding:
        self.decoded.append((start, layout))
        frame = self.cutter.cut(start, layout, range(start, start + len(layout.known)), code)
        decoding = decode_on_trial(frame, passes).decoding
        assert decoding is not None
        return decoding

    def correlate(self, start: int, words: Complexes, block: int) -> Complexes:
        window, length = self.cutter.baseband.grid.window, words.shape[1]
        words = np.ascontiguousarray(words, np.complex64)
        firsts = 2 * np.arange(0, length, block)
        energies = np.add.reduceat(power(words), firsts // 2, axis=1)[..., None]
        samples = self.cutter.matched(range(start - window // 2, start + length + window // 2))
        antennas = self.cutter.baseband.antennas
        found = np.empty((len(words), len(firsts), 2 * window, antennas), np.complex64)
        lasts = np.minimum(firsts + 2 * (block + window), samples.shape[1])
        for antenna, row in enumerate(samples):
            sums = np.append(0, power(row).cumsum(dtype=np.float64))
            levels = (sums[lasts] - sums[firsts]) / (lasts - firsts)
            levels = np.maximum(levels, _DYNAMIC_RANGE * levels.max() + 1e-20)[:, None]
            scales = ((np.maximum(energies, 1) * levels) ** -0.5).astype(np.float32)
            for word, scale, own in zip(words, scales, found, strict=True):
                parts = _kernels.correlate_blocks(word, row, block, 2, 2 * window).view(np.float32)
                own[..., antenna] = (parts * scale).view(np.complex64)
        return found.reshape(len(words), len(firsts), -1)
