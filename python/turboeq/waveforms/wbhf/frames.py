# SPDX-License-Identifier: GPL-3.0-or-later
"""The known symbols among the data: probes and their marker, or the pilot chips of waveform 0."""

import functools
import math

import numpy as np

from ...support.arrays import Complexes
from ..description import UNKNOWN, Layout
from ..serial.symbols import digits, psk, register_sequence, repeated
from ..serial.walsh import CHIPS, WALSH
from .modes import Mode
from .tables import WALSH_REGISTER

WALSH_PERIOD = 2048
MARKED_FRAME = -2
"""Which of the long interleaver's frames ends in the marker."""

# By the probe's length. The other probes repeat a Frank sequence.
_BINARY_BASES = {24: "0000044004040", 36: "0400444404040000440"}
_REGISTER_TAP, _REGISTER_STEPS = 31, 16


@functools.cache
def probe_base(length: int) -> Complexes:
    """The sequence that a probe of this length repeats."""
    if length in _BINARY_BASES:
        return psk(digits(_BINARY_BASES[length]))
    # The smallest square that fills half of the probe.
    side = math.isqrt((length - 1) // 2) + 1
    steps = np.arange(side)
    return np.exp(-2j * np.pi / side * np.outer(steps, steps)).ravel().astype(np.complex64)


def probe(length: int, *, marker: bool = False) -> Complexes:
    base = probe_base(length)
    return np.resize(np.roll(base, -(len(base) // 2) * marker), length)


@functools.cache
def walsh_scrambler() -> Complexes:
    """One period."""
    state = digits(WALSH_REGISTER)
    length = len(state) + _REGISTER_STEPS * WALSH_PERIOD
    # The register shifts towards its end, so that holds the oldest bit.
    bits = register_sequence(state[::-1].tolist(), len(state) - 1 - _REGISTER_TAP, length)
    return psk(bits[len(state) :].reshape(WALSH_PERIOD, -1)[:, -3:] @ [4, 2, 1])


def walsh_pilots(scrambler: Complexes) -> Complexes:
    """The chips that are the same in every Walsh sequence, and UNKNOWN for the others."""
    return np.where(np.arange(len(scrambler)) % 4 == 0, scrambler, UNKNOWN)


def cycle_length(mode: Mode) -> int:
    """The symbols after which the layout repeats. A block starts with each cycle."""
    return mode.block if mode.is_walsh else mode.long_frames * mode.frame


def layout(mode: Mode, start: int, stop: int) -> Layout:
    """Symbols count from the first data symbol of a cycle."""
    return repeated(_cycle(mode), start, stop)


@functools.lru_cache(maxsize=16)
def _cycle(mode: Mode) -> Layout:
    if mode.is_walsh:
        scrambler = np.resize(walsh_scrambler(), mode.block)
        scrambler[-CHIPS:] *= psk(WALSH[4])
        return Layout(walsh_pilots(scrambler), scrambler)
    frames = np.full((mode.long_frames, mode.frame), UNKNOWN)
    frames[:, mode.data :] = probe(mode.probe)
    frames[MARKED_FRAME, mode.data :] = probe(mode.probe, marker=True)
    if (rotations := mode.coding.rotations) is not None:
        rotations = np.tile(np.pad(rotations, (0, mode.probe), constant_values=1), mode.long_frames)
    return Layout(frames.ravel(), rotations)
