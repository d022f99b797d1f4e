# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame of 256 symbols, and finding the first one of a transmission."""

import numpy as np

from ...support.arrays import Floats
from ..description import UNKNOWN, Layout, SignalView, SyncWord
from ..serial.symbols import BPSK, psk, register_sequence, scrambler_values

FRAME = 256

_SYNC = BPSK[register_sequence((0, 1, 0, 1, 1), 2, 80)]
_PROBE = 16
_ROTATIONS = np.concatenate([_SYNC, psk(scrambler_values((1,) * 9, 3, FRAME - len(_SYNC)))])
_PLACES = np.arange(FRAME) - len(_SYNC)
_IS_PROBE = (_PLACES >= 0) & (_PLACES % 48 >= 32)
_KNOWN = np.where((_PLACES < 0) | _IS_PROBE, _ROTATIONS, UNKNOWN)
_SYNC_ALONE = np.pad(_SYNC, (0, FRAME - len(_SYNC)))

_WORD_FRAMES = 3
_BEFORE, _AFTER = 32, 12
SYNC_WORD = SyncWord(
    np.tile(_SYNC_ALONE, _WORD_FRAMES)[: -FRAME + len(_SYNC)], len(_SYNC), _AFTER * FRAME, FRAME
)

# Powers over that of the noise.
_PATH_FLOOR = 5.0
_MIN_EVIDENCE = 5.0
_PATH_SHARE = 0.25
# Of the lags on either side.
_NEAR = 0.06
# A frame or a probe counts as heard at this share of the power that the others have.
_HEARD = 0.3
_SAME_STRENGTH = 0.45


def layout(start: int, stop: int) -> Layout:
    places = np.arange(start, stop) % FRAME
    return Layout(_KNOWN[places], _ROTATIONS[places])


def first_frame(view: SignalView) -> int | None:
    """The first frame of the transmission whose sync was found at frame 0, if it is one."""
    syncs = np.tile(_SYNC_ALONE, (1, _BEFORE + _AFTER))
    excess = np.abs(view.correlate(-_BEFORE * FRAME, syncs, FRAME)[0]) ** 2 - 1
    paths = excess * (excess > np.maximum(_PATH_FLOOR, _PATH_SHARE * excess.max(axis=1)[:, None]))
    # Other lags, and the word's first frames, may hold a transmission before or after this one.
    sighted = np.abs(np.linspace(-1, 1, excess.shape[1])) < _NEAR
    if not _has_probes(view, (paths * sighted)[_BEFORE:]):
        return None
    anchor = _BEFORE + int(np.argmax(excess[_BEFORE:][:_WORD_FRAMES, sighted].max(axis=1)))
    return _look_back(excess[: anchor + 1], paths[: anchor + 1]) - _BEFORE


def _has_probes(view: SignalView, paths: Floats) -> bool:
    """The sync is the same on either sideband and repeats within itself. The probes do neither."""
    probes = np.tile(_ROTATIONS * _IS_PROBE, _AFTER)
    correlations = view.correlate(0, np.array([probes, probes.conj()]), _PROBE)
    blocks = correlations.reshape(2, _AFTER, FRAME // _PROBE, -1)[:, :, _IS_PROBE[::_PROBE]]
    expected = paths * _PROBE / len(_SYNC)
    upright, mirrored = np.einsum("sfpl,fl->s", np.abs(blocks) ** 2 - 1, expected)
    scale = blocks.shape[2] * np.sum(expected**2)
    return bool(upright > max(mirrored, _HEARD * scale, _MIN_EVIDENCE * np.sqrt(scale) / 2))


def _look_back(excess: Floats, paths: Floats) -> int:
    """Go back from the last of these frames while the paths heard so far carry a sync."""
    first = len(excess) - 1
    lags, level = paths[first] > 0, paths[first].sum()
    evidence = 0.0
    for frame in reversed(range(first)):
        heard = excess[frame] * lags
        strength = heard[heard > max(_PATH_FLOOR / 2, _PATH_SHARE * heard.max())].sum()
        evidence += strength - max(_SAME_STRENGTH * level, 2 * _PATH_FLOOR)
        if evidence > 0:
            first, evidence = frame, 0.0
            lags |= paths[frame] > 0
            level = min(level, (level + strength) / 2)
    return first
