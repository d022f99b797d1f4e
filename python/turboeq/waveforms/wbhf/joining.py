# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins a transmission of a known mode after its preamble.

The pilots show where the frames lie, and the marker where the blocks do. Waveform 0 has no marker,
but restarts its scrambler with each block. Where these say too little, the code decides.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...support.arrays import Complexes, Floats, Integers, power
from ..description import BASE_SYMBOL_RATE, Decoding, FrameCode, Layout, SignalView, SyncWord
from ..serial.symbols import BPSK
from ..serial.trial import CONVINCING, block_evidence, first_pass_llrs
from ..serial.walsh import BINARY
from . import frames
from .frames import MARKED_FRAME, WALSH_PERIOD
from .modes import Mode
from .preamble import Reading

_WORD_SECONDS = 0.35
# In symbols at 2400 Bd: a tenth of a second.
_WALSH_PIECE = 256
# What is looked at before a whole cycle is, and what a trial decoding takes at least.
_GLANCE_SECONDS = 1.5
# Over that of the noise: the mean power of the pilots in that time.
_MIN_POWER = 3.5
_PATH_SHARE = 0.3
# The probes, or periods of the scrambler, over which a path's strength is averaged.
_NEIGHBOURS = 5
# In nats: a place for the cycle that is this much less likely than the best is ruled out.
_RULED_OUT = 8.0
# In Hz: from one end of the search to the other.
_WIDEST_ERROR = 1000.0


@dataclass(frozen=True)
class _RetunedView:
    """For a carrier that lies `error` cycles a symbol higher."""

    view: SignalView
    error: float

    def decode(self, start: int, layout: Layout, code: FrameCode, passes: int) -> Decoding:
        turns = _turns(self.error, len(layout.known))
        rotations = turns if layout.rotations is None else turns * layout.rotations
        return self.view.decode(start, Layout(layout.known * turns, rotations), code, passes)

    def correlate(self, start: int, words: Complexes, block: int) -> Complexes:
        return self.view.correlate(start, words * _turns(self.error, words.shape[1]), block)


@functools.cache
def joining_word(mode: Mode) -> SyncWord:
    """Some probes, or for waveform 0 the pilots with which its scrambler starts."""
    if mode.is_walsh:
        symbols = _walsh_word()[: min(WALSH_PERIOD, mode.block // 2)]
        piece = min(round(_WALSH_PIECE * mode.symbol_rate / BASE_SYMBOL_RATE), len(symbols))
        # Pilots at every fourth symbol match as well a quarter of the symbol rate away.
        return SyncWord(symbols, piece, _trial_length(mode), fallback=True, widest_offset=0.12)
    count = round(_WORD_SECONDS * mode.symbol_rate / mode.frame) + 1
    symbols = np.tile(_in_frame(frames.probe(mode.probe), mode), count)[: -mode.data]
    header = max(frames.cycle_length(mode) + mode.frame, _trial_length(mode) * _is_real(mode))
    return SyncWord(symbols, mode.probe, header, spacing=mode.frame, fallback=True)


def read_pilots(view: SignalView, mode: Mode) -> Reading | None:
    """The first whole block after `joining_word`, unless that was a false alarm."""
    glance = min(round(_GLANCE_SECONDS * mode.symbol_rate), frames.cycle_length(mode))
    word = _walsh_word() if mode.is_walsh else _in_frame(frames.probe(mode.probe), mode)
    words = np.resize(word, (1, glance))
    piece = joining_word(mode).piece if mode.is_walsh else mode.frame
    profile = power(view.correlate(0, words, piece)[0]).mean(axis=0)
    if profile.max() < _MIN_POWER:
        return None
    error = 0.0 if mode.is_walsh else _frequency_error(view, mode, words, profile)
    view = _RetunedView(view, error)
    starts, evidence = _restarts(view, mode) if mode.is_walsh else _markers(view, mode)
    order = np.argsort(-evidence)
    rivals = starts[order][evidence[order] > evidence.max() - _RULED_OUT]
    is_clear = len(rivals) == 1 and evidence.max() > _RULED_OUT and not _is_real(mode)
    cycle_start = int(rivals[0]) if is_clear else _best_for_code(view, mode, rivals)
    if cycle_start is None:
        return None
    return Reading(mode, 0, cycle_start % mode.block, cycle_start, True, error)


def _markers(view: SignalView, mode: Mode) -> tuple[Integers, Floats]:
    """The symbols at which a cycle may start, and the evidence for the marker of each."""
    words = [_in_frame(frames.probe(mode.probe, marker=each), mode) for each in (False, True)]
    powers = power(view.correlate(0, np.tile(words, mode.long_frames), mode.frame))
    plain, marker = _by_paths(powers, powers[0])
    starts = (np.arange(mode.long_frames) - MARKED_FRAME - 1) * mode.frame + mode.probe
    return starts, marker - plain


def _restarts(view: SignalView, mode: Mode) -> tuple[Integers, Floats]:
    """Likewise for waveform 0. A block of whole periods restarts its scrambler unnoticed."""
    periods = -(-mode.block // WALSH_PERIOD)
    starts = mode.block - WALSH_PERIOD * np.arange(periods)[::-1]
    if periods == 1:
        return starts, np.zeros(1)
    words = np.tile([np.roll(_walsh_word(), -starts[0]), _walsh_word()], periods)
    powers = power(view.correlate(int(starts[0]), words, WALSH_PERIOD))
    running_on, restarted = _by_paths(powers, powers.max(axis=0))
    return starts, np.cumsum((restarted - running_on)[::-1])[::-1]


def _by_paths(powers: Floats, profiles: Floats) -> Floats:
    """In nats, for each word and block of `powers`: by the paths in the profiles around it."""
    paths = ndimage.uniform_filter1d(profiles - 1, _NEIGHBOURS, axis=0)
    paths *= paths > np.maximum(_MIN_POWER - 1, _PATH_SHARE * paths.max(axis=1, keepdims=True))
    # Lags half a symbol apart say much the same.
    return np.einsum("wbl,bl->wb", powers, paths / (1 + paths)) / 2


def _best_for_code(view: SignalView, mode: Mode, starts: Integers) -> int | None:
    """The first of these starts of a cycle with which the blocks fit the code best, if they do."""
    length = _trial_length(mode)
    if length > joining_word(mode).header:
        return None
    layout = frames.layout(mode, -starts[0], length - starts[0])
    llrs = first_pass_llrs(view, 0, layout, BPSK if mode.is_walsh else mode.coding.points)
    if mode.is_walsh:
        llrs = BINARY.bit_llrs(llrs)
    blocks, bits = length // mode.block - 1, mode.coding.air_bits
    code = mode.coding.frame_code(0, blocks, None)

    @functools.cache
    def fit(place: int) -> float:
        first = place // mode.frame * bits // mode.coding.frames
        return block_evidence(code, llrs[first : first + blocks * bits])

    best = max(starts.tolist(), key=lambda start: fit(start % mode.block))
    return best if fit(best % mode.block) > CONVINCING else None


def _frequency_error(view: SignalView, mode: Mode, probes: Complexes, profile: Floats) -> float:
    """In cycles a symbol, from a row of `probes` and the delay profile that they gave.

    The turn between a probe's start and its repeat gives it but for whole turns. With each of
    those, a chirp-like probe matches almost as well a symbol later, but leaves a duller profile.
    """
    period = len(frames.probe_base(mode.probe))
    start = _in_frame(frames.probe(mode.probe)[:-period], mode)
    halves = np.tile([start, np.roll(start, period)], probes.shape[1] // mode.frame)
    is_path = profile - 1 > _PATH_SHARE * (profile.max() - 1)
    first, again = view.correlate(0, halves, mode.frame)[..., is_path]
    most = round(_WIDEST_ERROR / mode.symbol_rate * period)
    errors = (np.angle(np.vdot(first, again)) / (2 * np.pi) + np.arange(-most, most + 1)) / period
    turned = probes * np.array([_turns(error, probes.shape[1]) for error in errors])
    profiles = power(view.correlate(0, turned, mode.frame)).mean(axis=1)
    return float(errors[np.argmax(np.sum(profiles**2, axis=1))])


def _turns(frequency: float, length: int) -> Complexes:
    return np.exp(2j * np.pi * frequency * np.arange(length)).astype(np.complex64)


def _is_real(mode: Mode) -> bool:
    """Whether its probes are, so that only the code tells the sidebands apart."""
    return not (mode.is_walsh or frames.probe(mode.probe).imag.any())


def _trial_length(mode: Mode) -> int:
    """Whole blocks, with one to spare since they may start anywhere."""
    return (max(int(_GLANCE_SECONDS * mode.symbol_rate / mode.block), 1) + 1) * mode.block


def _in_frame(probe: Complexes, mode: Mode) -> Complexes:
    return np.pad(probe, (0, mode.frame - len(probe)))


def _walsh_word() -> Complexes:
    return np.nan_to_num(frames.walsh_pilots(frames.walsh_scrambler()))
