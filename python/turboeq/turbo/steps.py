# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalize, demap, decode. Each step returns a new record and changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..equalization import equalize_gram
from ..estimation import ChannelEstimate, first_estimate, next_estimate
from ..modulation import bits_per_symbol, demap
from ..support.arrays import Complexes, Floats
from ..support.errors import InputError
from ..support.threads import one_blas_thread
from .code import Decoding
from .frame import Frame
from .settings import MATCHED_FILTER_BOUND, TurboSettings

# The tuned bidirectional equalizer, with half the sweeps in the first pass: it is often the last.
RECEIVER_DEFAULTS = TurboSettings(turbo_iterations=7, llr_clip=20).changed(
    bidirectional=True, self_iterations=(0, 1), damping=(0.1, 0.35)
)

_GUESSED_SPREAD_HZ = 2.0
# The equalizer starts and stops this many channel lengths outside the coded symbols.
_RUN_IN = 3


@dataclass(frozen=True, eq=False)
class Pass:
    """A frame on its way round the loop. ``Pass(frame)`` is where it starts."""

    frame: Frame
    iteration: int = -1
    """Counted from 0, by `equalize_step`."""
    channels: tuple[ChannelEstimate, ...] = ()
    mean: Complexes | None = None
    variance: Floats | None = None
    """With `mean`, the equalizer's extrinsic estimate of each data symbol."""
    equalizer_llrs: Floats | None = None
    """From the equalizers whose mean and variance do not say it all."""
    llrs: Floats | None = None
    """The demapper's extrinsic LLRs."""
    decoding: Decoding | None = None

    @property
    def priors(self) -> Floats | None:
        return None if self.decoding is None else self.decoding.priors

    def is_last(self, settings: TurboSettings) -> bool:
        """Whether the loop ends with this pass, once it has been decoded."""
        sure = settings.early_stop and self.decoding is not None and self.decoding.finished
        return sure or self.iteration >= settings.turbo_iterations


def check_settings(settings: TurboSettings | None) -> TurboSettings:
    """Return the settings, or the defaults for None, if a signal can be received with them."""
    if settings is None:
        return RECEIVER_DEFAULTS
    if not isinstance(settings, TurboSettings):
        raise InputError(f"settings must be TurboSettings, not {type(settings).__name__}")
    if settings.equalizer == MATCHED_FILTER_BOUND:
        raise InputError("the matched-filter bound needs the symbols sent: only sim has them")
    if settings.window is not None:
        raise InputError("the receiver equalizes whole blocks: a sliding window is for sim only")
    return settings


@one_blas_thread()
def equalize_step(state: Pass, settings: TurboSettings) -> Pass:
    """Start the next pass: estimate the channel anew, and equalize with the decoder's priors."""
    frame, iteration = state.frame, state.iteration + 1
    channels = _estimate_channels(state)
    symbols, gram, matched = _normal_equations(frame, channels, leave_out=iteration > 0)

    known = frame.known[symbols]
    run_in = np.count_nonzero(np.isnan(frame.known[symbols.start : frame.coded.start]))
    coded, width = slice(run_in, run_in + len(frame.data)), bits_per_symbol(frame.code.points)
    bits = slice(coded.start * width, coded.stop * width)
    priors = None
    if state.priors is not None:
        priors = np.zeros(np.count_nonzero(np.isnan(known)) * width, np.float32)
        priors[bits] = state.priors
    equalizer = settings.equalizer_at(iteration)
    result = equalize_gram(gram, matched, frame.code.points, priors, known, equalizer)
    return replace(
        state,
        iteration=iteration,
        channels=channels,
        mean=result.mean[coded],
        variance=result.variance[coded],
        equalizer_llrs=None if equalizer.llrs_follow_from_moments else result.llrs[bits],
    )


def demap_step(state: Pass, settings: TurboSettings) -> Pass:
    """Turn the equalizer's estimates and the priors into extrinsic LLRs."""
    assert state.mean is not None and state.variance is not None
    llrs = state.equalizer_llrs
    if llrs is None:
        llrs = demap(state.mean, state.variance, state.frame.code.points, state.priors)
    return replace(state, llrs=settings.limit(llrs))


def decode_step(state: Pass, settings: TurboSettings) -> Pass:
    """Decode, which gives the decisions and the priors of the next pass."""
    assert state.llrs is not None
    decoding = state.frame.code.decode(state.llrs, state.decoding, settings)
    return replace(state, decoding=decoding)


def run_passes(frame: Frame, settings: TurboSettings) -> Iterator[Pass]:
    """The frame after each pass, up to its last."""
    state = Pass(frame)
    while not state.is_last(settings):
        state = decode_step(demap_step(equalize_step(state, settings), settings), settings)
        yield state


def _estimate_channels(state: Pass) -> tuple[ChannelEstimate, ...]:
    frame = state.frame
    if state.priors is None:
        symbols, spread = frame.soft_symbols(None), _GUESSED_SPREAD_HZ / frame.symbol_rate
        return tuple(first_estimate(seen, symbols, spread) for seen in frame.observations)
    # The decoder's extrinsic view only. With the equalizer's added, wrong symbols explain the
    # noise away, and each pass is more sure of them than the last. An uncoded mode has no other.
    symbols = frame.soft_symbols(state.priors if state.priors.any() else state.llrs)
    return tuple(next_estimate(channel, symbols) for channel in state.channels)


def _normal_equations(
    frame: Frame, channels: tuple[ChannelEstimate, ...], *, leave_out: bool
) -> tuple[slice, Complexes, Complexes]:
    """The symbols to equalize, and their G and z summed over the antennas."""
    parts = []
    for channel in channels:
        reach, run_in = channel.observation.reach(channel.taps), _RUN_IN * len(channel.taps)
        own = slice(
            max(reach.start, frame.coded.start - run_in), min(reach.stop, frame.coded.stop + run_in)
        )
        parts.append((own, *channel.normal_equations(frame.rotations, own, leave_out=leave_out)))
    if len(parts) == 1:
        return parts[0]
    start, stop = min(part[0].start for part in parts), max(part[0].stop for part in parts)
    gram = np.zeros((stop - start, max(len(channel.taps) for channel in channels)), np.complex64)
    matched = np.zeros(stop - start, np.complex64)
    for own, own_gram, own_matched in parts:
        gram[own.start - start : own.stop - start, : own_gram.shape[1]] += own_gram
        matched[own.start - start : own.stop - start] += own_matched
    return slice(start, stop), gram, matched
