# SPDX-License-Identifier: GPL-3.0-or-later
"""The known symbols: the preamble, and the cycle of 72 frames and a mode word that follows it."""

import functools

import numpy as np

from ...modulation import map_bits
from ...support.arrays import Bits, Complexes
from ..description import UNKNOWN, Layout
from ..serial.symbols import QPSK, bits_of, digits, psk, repeated
from .modes import DATA_SYMBOLS, Mode

PROBE = psk(digits("0000024604040642 000002460404064"))
BARKER = psk(digits("0404004400000"))
OPENING = psk(
    digits(
        """15136131163773543664540 22260757407571610522623 60051422234062743372026
        44176206236743613746572 01114400577473541656646 34307134701433351114610
        60131417763007272026111 27753360533107110304073"""
    )
)

FRAME = DATA_SYMBOLS + len(PROBE)
CYCLE_FRAMES = 72
MODE_WORD = 72
CYCLE = CYCLE_FRAMES * FRAME + MODE_WORD
PREAMBLE = len(OPENING) + len(PROBE) + MODE_WORD


def mode_word(mode: Mode | None) -> Complexes:
    """With no mode, zeros stand for the symbols that depend on it."""
    values = np.zeros(3) if mode is None else map_bits(mode.fields.T.ravel(), QPSK)
    parts = psk([2]), np.outer(values, BARKER).ravel(), psk([6]), -PROBE
    return np.concatenate(parts).astype(np.complex64)


def preamble(mode: Mode | None) -> Complexes:
    return np.concatenate([OPENING, PROBE, mode_word(mode)])


@functools.cache
def probe_signs(mode: Mode) -> Bits:
    """For each frame of a cycle, 1 if its probe is negated."""
    sets = [[*[1] * 7, 0, *mode.fields.ravel(), *bits_of(number, 3), 0] for number in range(1, 5)]
    return np.array(sets, np.uint8).ravel()


@functools.cache
def cycle_layout(mode: Mode) -> Layout:
    frames = np.full((CYCLE_FRAMES, FRAME), UNKNOWN)
    frames[:, DATA_SYMBOLS:] = np.where(probe_signs(mode)[:, None], -PROBE, PROBE)
    known = np.concatenate([frames.ravel(), mode_word(mode)])
    if mode.coding.rotations is None:
        return Layout(known)
    rotations = np.ones(CYCLE, np.complex64)
    rotations[np.isnan(known)] = np.tile(mode.coding.rotations, CYCLE_FRAMES)
    return Layout(known, rotations)


def layout(mode: Mode, start: int, stop: int) -> Layout:
    """Symbols count from the first data symbol of a cycle."""
    return repeated(cycle_layout(mode), start, stop)


def frame_start(frame: int) -> int:
    return frame * FRAME + frame // CYCLE_FRAMES * MODE_WORD


def frames_before(symbol: int) -> int:
    """The number of frames that end at or before this symbol."""
    cycles, rest = divmod(symbol, CYCLE)
    return cycles * CYCLE_FRAMES + min(rest // FRAME, CYCLE_FRAMES)
