# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a transmission, at its preamble or at a mode word within it, and reading its mode."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from ...arrays import Complexes, Floats
from ..description import Look, SyncWord
from ..octets import signs
from .cycle import FRAME, OPENING, PREAMBLE, PROBE, preamble, probe_signs
from .modes import MODES, Mode

# The first probes spell out the mode again, which saves a mode word that fell into a fade.
_PROBES = 16
_HEADER = (_PROBES + 1) * FRAME

AT_PREAMBLE = SyncWord(preamble(None), PREAMBLE // 2 + 1, _HEADER, opens=True)
AT_MODE_WORD = SyncWord(preamble(None)[len(OPENING) :], PREAMBLE - len(OPENING), _HEADER)

# Powers over that of the noise, and evidence in nats.
_PATH_FLOOR = 8.0
_PATH_SHARE = 0.1
_MIN_POWER = 45.0
_MIN_MARGIN = 3.0
# A part counts as heard within this factor of the amplitude that the others lead one to expect.
_ALIKE = 2.0
_ALIKE_WHEN_LATE = 1.5


@dataclass(frozen=True)
class Entry:
    mode: Mode
    data_start: int
    """The symbol after the mode word."""
    late: bool


def read_entry(word: SyncWord, look: Look) -> Entry | None:
    """What follows a sync word, unless that was a false alarm."""
    data_start, lengths = len(word.symbols), np.count_nonzero(_parts(), axis=1)
    # Each row is the channel as one part of the preamble shows it.
    channels = look.echoes(data_start - PREAMBLE, _parts(), PREAMBLE)[:, 0]
    channels /= np.sqrt(lengths)[:, None]
    late = word is AT_MODE_WORD and not _agree(channels[:1], _paths(channels[1:3], lengths[1:3]))
    known, alike = (slice(1, 3), _ALIKE_WHEN_LATE) if late else (slice(0, 3), _ALIKE)
    paths = _paths(channels[known], lengths[known])
    if not _agree(channels[known], paths, alike):
        return None

    probe_power, sign_scores = _read_probes(look, data_start)
    scores = (channels[3:] @ paths.conj()).real * lengths[3] + sign_scores
    second, best = np.argsort(scores)[-2:]
    power = np.max(np.abs(paths) ** 2) * (lengths[known].sum() + lengths[3]) + probe_power
    if power < _MIN_POWER or scores[best] - scores[second] < _MIN_MARGIN or sign_scores[best] < -4:
        return None
    if late and not _agree(channels[None, 3 + best], paths, alike):
        return None
    return Entry(list(MODES.values())[best], data_start, late)


@functools.cache
def _parts() -> Complexes:
    """The preamble's opening, its two probes, and the rest of it for each mode."""
    common, places = preamble(None), np.arange(PREAMBLE)
    bounds = itertools.pairwise([0, len(OPENING), len(OPENING) + len(PROBE), PREAMBLE])
    parts = [common * (start <= places) * (places < stop) for start, stop in bounds]
    return np.array([*parts, *(preamble(mode) - common for mode in MODES.values())])


def _paths(channels: Complexes, lengths: Floats) -> Complexes:
    """The mean of these channels at the lags that stand out, and zeros elsewhere."""
    channel = lengths @ channels / lengths.sum()
    powers = lengths.sum() * np.abs(channel) ** 2
    return channel * (powers > max(_PATH_FLOOR, _PATH_SHARE * powers.max()))


def _agree(channels: Complexes, paths: Complexes, factor: float = _ALIKE) -> bool:
    """Whether each channel has these paths. Any phase will do, as the carrier is known roughly."""
    likeness = np.abs(channels @ paths.conj()) / max(np.sum(np.abs(paths) ** 2), 1e-30)
    return bool(((likeness > 1 / factor) & (likeness < factor)).all())


def _read_probes(look: Look, data_start: int) -> tuple[float, Floats]:
    """The power of the first probes, and the evidence against each mode in their signs."""
    probes = np.tile(np.pad(PROBE, (FRAME - len(PROBE), 0)), (1, _PROBES))
    echoes = look.echoes(data_start, probes, FRAME)[0]
    profile = np.mean(np.abs(echoes) ** 2, axis=0)
    echoes = echoes[:, profile > max(3.0, profile.max() / 3)]
    turns = np.sum(echoes[1:] * echoes[:-1].conj(), axis=1)
    # The first six are the same in every mode, and show what is left of the frequency offset.
    turns = turns * np.exp(-1j * np.angle(turns[:6].sum()))
    # Fast fading turns the phase by itself, so signs count only as far as the phases keep in line.
    steadiness = max(np.sum(turns**2).real, 0) / (np.sum(np.abs(turns) ** 2) + 1e-30)
    expected = np.array([signs(probe_signs(mode)[:_PROBES]) for mode in MODES.values()])
    agreement = expected[:, 1:] * expected[:, :-1] * np.clip(turns.real / 8, -2, 2) * steadiness**2
    return _PROBES * max(profile.max() - 2, 0), np.minimum(agreement, 0).sum(axis=1)
