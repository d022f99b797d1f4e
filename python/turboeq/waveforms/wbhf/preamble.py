# SPDX-License-Identifier: GPL-3.0-or-later
"""The preamble: superframes of Walsh values that count down to the data and announce the mode."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...support.arrays import Complexes, Floats, Integers, power
from ..description import BASE_SYMBOL_RATE, SignalView, SyncWord
from ..serial.symbols import bits_of, digits, psk
from ..serial.walsh import CHIPS, WALSH
from . import tables
from .frames import probe
from .modes import INTERLEAVERS, Mode, modes_at

MAX_SUPERFRAMES = 32
MAX_AGC_BLOCKS = 255

_FIXED_VALUES = (0, 0, 2, 1, 2, 1, 0, 2, 3)
# The sections of a superframe, in Walsh values. A lone superframe may send only the short form.
_FIXED, _COUNT, _MODE = slice(0, 9), slice(9, 13), slice(13, 18)
_SHORT_FORM = slice(8, 18)
_VALUES = _MODE.stop
_SCRAMBLERS = (tables.FIXED_SCRAMBLER, tables.COUNT_SCRAMBLER, tables.MODE_SCRAMBLER)

# In Walsh values. The word runs on into the last count, whose piece also finds the short form.
_WORD, _PIECE = 12, 4
# The superframes on either side of the one that was found, which vote with it.
_BEFORE, _AFTER = 4, 2
# A path's power over the noise in one Walsh value of 32 chips: noise alone seldom passes this.
_PATH_FLOOR = 1.2
_PATH_SHARE = 0.15
# In nats: for the count and the mode against noise, and for their best reading against the next.
_MIN_EVIDENCE, _MIN_MARGIN = 12.0, 3.0
# A section, or a superframe, is there if it is heard this well beside the others.
_HEARD = 0.3


@dataclass(frozen=True)
class Reading:
    """Where a transmission lies, in symbols from the sync word that was found."""

    mode: Mode
    start: int
    data_start: int
    """The start of the first block to decode."""
    cycle_start: int
    """The start of any cycle of `frames.layout`."""
    joined: bool = False
    """The preamble was not heard."""
    frequency_error: float = 0.0
    """In cycles a symbol."""


def preamble(mode: Mode, superframes: int, agc_blocks: int = 0) -> Complexes:
    """All that comes before the first data symbol."""
    patterns = _patterns(mode.symbol_rate)
    level_control = np.tile(patterns[0, 0].conj(), agc_blocks)
    counts = reversed(range(superframes))
    values = [[*_FIXED_VALUES, *_count_values(count), *_mode_values(mode)] for count in counts]
    parts = [level_control, patterns[values, np.arange(_VALUES)].ravel()]
    return np.concatenate(parts if mode.is_walsh else [*parts, probe(mode.probe)])


@functools.cache
def sync_word(symbol_rate: float) -> SyncWord:
    patterns = _patterns(symbol_rate)
    chips = patterns.shape[2]
    symbols = patterns[[*_FIXED_VALUES, *_count_values(0)][:_WORD], np.arange(_WORD)].ravel()
    # A quarter of the symbol rate turns one Walsh value into others.
    return SyncWord(symbols, _PIECE * chips, (1 + _AFTER) * _VALUES * chips, widest_offset=0.22)


def read_preamble(view: SignalView, symbol_rate: float) -> Reading | None:
    """The count and the mode that best explain the superframes around `sync_word`."""
    patterns, around = _patterns(symbol_rate), _BEFORE + 1 + _AFTER
    chips = patterns.shape[2]
    length = _VALUES * chips
    words = np.tile(patterns.reshape(len(patterns), -1), around)
    # [value, superframe, place, lag]
    powers = power(view.correlate(-_BEFORE * length, words, chips))
    powers = powers.reshape(len(patterns), around, _VALUES, -1)
    paths, sent = _paths(powers)
    weights = paths / (1 + paths)
    strengths = np.einsum("vspl,sl->vsp", powers - 1, weights)
    evidence = strengths + (weights - np.log1p(paths)).sum(axis=1)[:, None]
    # Set against any values at all, since another preamble may lie within reach.
    fits = evidence - special.logsumexp(evidence, axis=0, b=1 / len(patterns))

    modes, announcements = _announcements(symbol_rate)
    counts = np.arange(MAX_SUPERFRAMES)[:, None] - np.arange(-_BEFORE, _AFTER + 1)
    inside = (counts >= 0) & (counts < MAX_SUPERFRAMES)
    countdowns = _countdown()[counts % MAX_SUPERFRAMES]
    superframes, places = np.arange(around)[:, None], np.arange(_VALUES)
    of_counts = (fits[countdowns, superframes, places[_COUNT]].sum(axis=2) * inside).sum(axis=1)
    of_modes = fits[announcements[:, :, None], superframes, places[_MODE]].sum(axis=3).max(axis=1)
    scores = of_counts[:, None] + inside @ of_modes.T
    count, choice = np.unravel_index(np.argmax(scores), scores.shape)
    if np.diff(np.sort(scores, axis=None)[-2:])[0] < _MIN_MARGIN:
        return None

    values = np.zeros((around, _VALUES), int)
    values[:, _FIXED], values[:, _COUNT] = _FIXED_VALUES, countdowns[count]
    values[:, _MODE] = announcements[choice, 0]
    heard, nats, fit = (
        each[values, superframes, places] * inside[count, :, None]
        for each in (strengths, evidence, fits)
    )
    fixed = slice(sent.start, _FIXED.stop)
    sections = [heard[:, each].mean() for each in (fixed, _COUNT, _MODE)]
    # A word that is some values out of step matches in part, but then has the wrong fixed values.
    if min(sections) <= _HEARD * max(sections) or fit[:, fixed].sum() < 0:
        return None
    if nats[:, _COUNT.start :].sum() < _MIN_EVIDENCE:
        return None
    mode, totals = modes[choice], heard.sum(axis=1)
    first = min(int(np.argmax(totals > _HEARD**2 * totals.max())) - _BEFORE, 0)
    data_start = (int(count) + 1) * length + mode.probe
    return Reading(mode, first * length + sent.start * chips, data_start, data_start)


def _paths(powers: Floats) -> tuple[Floats, slice]:
    """The power over the noise at each lag in each superframe, and which values were sent."""
    last = powers[[*_FIXED_VALUES, *_count_values(0)], :, np.arange(_COUNT.stop)] - 1
    excess, sent = last[_FIXED].mean(axis=0), slice(0, _VALUES)
    short = last[_SHORT_FORM.start :, _BEFORE].mean(axis=0)
    if last[: _SHORT_FORM.start, _BEFORE, np.argmax(short)].mean() < _HEARD**2 * short.max():
        excess, sent = np.zeros_like(excess), _SHORT_FORM
        excess[_BEFORE] = short
    return excess * (excess > max(_PATH_FLOOR, _PATH_SHARE * excess.max())), sent


@functools.cache
def _patterns(symbol_rate: float) -> Complexes:
    """[value, place in a superframe, chip]. A value lasts 13.3 ms, and restarts its scrambler."""
    chips = round(CHIPS * symbol_rate / BASE_SYMBOL_RATE)
    scramblers = np.array([digits(table)[:chips] for table in _SCRAMBLERS])
    lengths = [section.stop - section.start for section in (_FIXED, _COUNT, _MODE)]
    return psk(np.tile(WALSH[:4], chips // CHIPS)[:, None] + scramblers.repeat(lengths, axis=0))


def _count_values(count: int) -> list[int]:
    b4, b3, b2, b1, b0 = bits_of(count, 5).tolist()
    return _in_pairs([b1 ^ b2 ^ b3, b2 ^ b3 ^ b4, b0 ^ b1 ^ b2, b4, b3, b2, b1, b0])


def _mode_values(mode: Mode) -> list[int]:
    field = mode.waveform_id << 3 | INTERLEAVERS.index(mode.interleaver) << 1
    bits = d9, d8, d7, d6, d5, d4, d3 = bits_of(field | (mode.constraint_length == 9), 7).tolist()
    return _in_pairs([*bits, d9 ^ d8 ^ d7, d7 ^ d6 ^ d5, d5 ^ d4 ^ d3])


def _in_pairs(bits: list[int]) -> list[int]:
    return [2 * high + low for high, low in zip(bits[::2], bits[1::2], strict=True)]


@functools.cache
def _countdown() -> Integers:
    return np.array([_count_values(count) for count in range(MAX_SUPERFRAMES)])


@functools.cache
def _announcements(symbol_rate: float) -> tuple[list[Mode], Integers]:
    """The modes, and their values by [mode, reading, place].

    The standard makes one bit a parity bit in one sentence and zero in another, so both count.
    """
    modes = list(modes_at(symbol_rate).values())
    values = np.array([_mode_values(mode) for mode in modes])
    return modes, np.stack([values, values & [3, 3, 3, 2, 3]], axis=1)
