# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a transmission, at its preamble or at a mode word within it, and reading its mode."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Complexes, Floats
from ..description import SignalView, SyncWord
from ..octets import signs
from .cycle import FRAME, MODE_WORD, OPENING, PREAMBLE, PROBE, preamble, probe_signs
from .fast_fading import fast_fading_scores
from .modes import MODES, Mode

# The first probes spell out the mode again, which saves a mode word that fell into a fade.
_PROBES = 18
# From a run of probes, a mode word is looked for this many frames back and ahead.
_BEFORE, _AFTER = 12, 4
_RUN = 4
_SPACED_PROBE = np.pad(PROBE, (0, FRAME - len(PROBE)))

AT_PREAMBLE = SyncWord(preamble(None), PREAMBLE // 2 + 1, (_PROBES + 1) * FRAME, opens=True)
AT_PROBES = SyncWord(
    np.tile(_SPACED_PROBE, _RUN)[: len(PROBE) - FRAME],
    len(PROBE),
    (_AFTER + _PROBES + 1) * FRAME,
    spacing=FRAME,
)

# Powers over that of the noise, and evidence in nats.
_PATH_FLOOR = 8.0
_PATH_SHARE = 0.1
# A probe has a ghost 16 symbols either side, at a quarter of its power.
_PATH_SHARE_OF_PROBES = 0.35
_CLEAR_TURN = 16.0
_MIN_POWER = 45.0
_MIN_MARGIN = 3.0
_CLEAR_MARGIN = 7.0
_FAST_MARGIN = 4.0
_WORST_SIGNS = -4.0
# Late entry has no long opening to rely on, so the probes' signs must speak for it.
_LATE_SIGNS = 10.0
# A part counts as heard within this factor of the amplitude that the others lead one to expect.
_ALIKE = 2.0


@dataclass(frozen=True)
class Entry:
    mode: Mode
    data_start: int
    """The symbol after the mode word."""
    late: bool
    frequency_error: float
    """In cycles a symbol."""


def read_entry(word: SyncWord, view: SignalView) -> Entry | None:
    """What lies around a sync word, unless that was a false alarm."""
    if word.opens:
        return _read_preamble(view) or _read_signs_alone(view)
    # Only a mode word has a second probe just before it.
    first = len(PROBE) - _BEFORE * FRAME
    pairs = np.tile(_parts()[1:3], _BEFORE + _AFTER + 1)
    before, after = view.correlate(first - PREAMBLE, pairs, FRAME)
    likeliest = int(np.argmax(np.minimum(np.abs(before), np.abs(after)).max(axis=1)))
    return _read_mode_word(view, first + likeliest * FRAME, may_be_late=True)


def _read_preamble(view: SignalView) -> Entry | None:
    scores = fast_fading_scores(view, PREAMBLE)
    if scores is None:
        return _read_mode_word(view, PREAMBLE, may_be_late=False)
    # The probes are too far apart for their signs to help, so the mode word must be clear.
    return _at_start(_clear_best(scores))


def _read_signs_alone(view: SignalView) -> Entry | None:
    """For a clear opening whose mode word was lost, as under a crash of static."""
    if np.abs(view.correlate(0, _parts()[:1], PREAMBLE)).max() ** 2 < _MIN_POWER:
        return None
    agreement = _read_probes(view, PREAMBLE)[1]
    scores = agreement.sum(axis=1)
    best = int(np.argmax(scores))
    fits = scores[best] > _LATE_SIGNS and np.minimum(agreement[best], 0).sum() > _WORST_SIGNS / 2
    return _at_start(best if fits and _margin(scores) > _MIN_MARGIN else None)


def _at_start(mode: int | None) -> Entry | None:
    return None if mode is None else Entry(list(MODES.values())[mode], PREAMBLE, False, 0.0)


def _read_mode_word(view: SignalView, data_start: int, *, may_be_late: bool) -> Entry | None:
    lengths = np.count_nonzero(_parts(), axis=1)
    # Each row is the channel as one part of the preamble shows it.
    channels = view.correlate(data_start - PREAMBLE, _parts(), PREAMBLE)[:, 0]
    channels /= np.sqrt(lengths)[:, None]
    late = may_be_late and not _agree(channels[:1], _paths(channels[1:3], lengths[1:3]))
    known = slice(1 if may_be_late else 0, 3)
    paths = _paths(channels[known], lengths[known])
    if not _agree(channels[known], paths):
        return None

    probe_power, agreement = _read_probes(view, data_start)
    against = np.minimum(agreement, 0).sum(axis=1)
    scores = (channels[3:] @ paths.conj()).real * lengths[3]
    # After a short transmission the probes may be another's, so a clear mode word stands alone.
    if late or _margin(scores) < _CLEAR_MARGIN:
        scores = np.where(against > _WORST_SIGNS, scores + against, np.min(scores + against))
    best = int(np.argmax(scores))
    power = np.max(np.abs(paths) ** 2) * (lengths[known].sum() + lengths[3]) + probe_power
    if power < _MIN_POWER or _margin(scores) < _MIN_MARGIN:
        return None
    if late and not (agreement[best].sum() > _LATE_SIGNS and _agree(channels[[3 + best]], paths)):
        return None
    if may_be_late and agreement[best].sum() <= _LATE_SIGNS:
        fast = fast_fading_scores(view, data_start)
        if fast is not None and _clear_best(fast) != best:
            return None
    # A run of probes gives the frequency only roughly.
    turn = np.angle(np.vdot(channels[1] * (paths != 0), channels[2])) / (2 * np.pi)
    error = float(turn) / MODE_WORD if may_be_late else 0.0
    return Entry(list(MODES.values())[best], data_start, late, error)


@functools.cache
def _parts() -> Complexes:
    """The preamble's opening, its two probes, and the rest of it for each mode."""
    common, places = preamble(None), np.arange(PREAMBLE)
    bounds = itertools.pairwise([0, len(OPENING), len(OPENING) + len(PROBE), PREAMBLE])
    parts = [common * (start <= places) * (places < stop) for start, stop in bounds]
    return np.array([*parts, *(preamble(mode) - common for mode in MODES.values())])


def _margin(scores: Floats) -> float:
    return float(np.diff(np.sort(scores)[-2:])[0])


def _clear_best(scores: Floats) -> int | None:
    return int(np.argmax(scores)) if _margin(scores) > _FAST_MARGIN else None


def _paths(channels: Complexes, lengths: Floats) -> Complexes:
    """The mean of these channels at the lags that stand out, and zeros elsewhere."""
    channel = lengths @ channels / lengths.sum()
    powers = lengths.sum() * np.abs(channel) ** 2
    share = _PATH_SHARE if lengths.sum() > len(OPENING) else _PATH_SHARE_OF_PROBES
    return channel * (powers > max(_PATH_FLOOR, share * powers.max()))


def _agree(channels: Complexes, paths: Complexes) -> bool:
    """Whether each channel has these paths. Any phase will do, as the carrier is known roughly."""
    likeness = np.abs(channels @ paths.conj()) / max(np.sum(np.abs(paths) ** 2), 1e-30)
    return bool(((likeness > 1 / _ALIKE) & (likeness < _ALIKE)).all())


def _read_probes(view: SignalView, data_start: int) -> tuple[float, Floats]:
    """The power of the first probes, and how well each change of their sign suits each mode."""
    probes = np.tile(np.roll(_SPACED_PROBE, -len(PROBE)), (1, _PROBES))
    both = view.correlate(data_start, np.vstack([probes, probes.conj()]), FRAME)
    profile, mirrored = np.mean(np.abs(both) ** 2, axis=1)
    # A probe is rather like its own mirror image.
    correlations = both[0][:, profile > max(3.0, profile.max() / 3, mirrored.max())]
    turns = np.sum(correlations[1:] * correlations[:-1].conj(), axis=1)
    # The first six are the same in every mode, and show what is left of the frequency offset.
    turns = turns * np.exp(-1j * np.angle(turns[:6].sum()))
    turns /= np.maximum(np.abs(turns), _CLEAR_TURN)
    # Fast fading turns the phase by itself, so signs count only as far as the phases keep in line.
    steadiness = max(np.sum(turns**2).real, 0) / (np.sum(np.abs(turns) ** 2) + 1e-30)
    expected = np.array([signs(probe_signs(mode)[:_PROBES]) for mode in MODES.values()])
    agreement = 2 * steadiness * expected[:, 1:] * expected[:, :-1] * turns.real
    return _PROBES * max(profile.max() - mirrored.max(), 0), agreement
