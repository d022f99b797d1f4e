# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalize, demap, decode. Each step returns a new record and changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..equalization import equalize_gram
from ..estimation import ChannelEstimate
from ..interference.disturbance import Disturbance
from ..modulation import bits_per_symbol, demap
from ..support.arrays import Complexes, Floats
from ..support.threads import one_blas_thread
from .code import Decoding
from .frame import Frame
from .segments import Segment, first_segments, next_segments, normal_equations
from .settings import TurboSettings
from .tracking import FIRST_PASS_ROUNDS, LATER_PASS_ROUNDS, track_from_data


@dataclass(frozen=True, eq=False)
class Pass:
    """A frame on its way round the loop. ``Pass(frame)`` is where it starts."""

    frame: Frame
    iteration: int = -1
    """Counted from 0, by `equalize_step`."""
    channels: tuple[ChannelEstimate, ...] = ()
    """One for each of the frame's observations."""
    mean: Complexes | None = None
    variance: Floats | None = None
    """With `mean`, the equalizer's extrinsic estimate of each data symbol."""
    equalizer_llrs: Floats | None = None
    """From the equalizers whose mean and variance do not say it all."""
    llrs: Floats | None = None
    """The demapper's extrinsic LLRs."""
    decoding: Decoding | None = None
    disturbances: tuple[Disturbance | None, ...] = ()
    """One for each segment of the frame."""

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The channels and the disturbance, by the stretch of the frame that they belong to."""
        groups = self.frame.by_segment(self.channels)
        return tuple(map(Segment, groups, self.disturbances))

    @property
    def priors(self) -> Floats | None:
        return None if self.decoding is None else self.decoding.priors

    def is_last(self, settings: TurboSettings) -> bool:
        """Whether the loop ends with this pass, once it has been decoded."""
        sure = settings.early_stop and self.decoding is not None and self.decoding.finished
        return sure or self.iteration >= settings.turbo_iterations


@one_blas_thread()
def equalize_step(state: Pass, settings: TurboSettings) -> Pass:
    """Start the next pass: estimate the channel anew, and equalize with the decoder's priors."""
    frame, iteration = state.frame, state.iteration + 1
    if state.priors is None:
        segments = first_segments(frame)
        if any(segment.disturbance for segment in segments):
            # Whatever is weaker than the signal shows only once that has been equalized.
            trial = demap_step(_equalized(state, segments, settings), settings).llrs
            assert trial is not None
            segments = next_segments(frame, segments, None, trial, iteration)
    else:
        assert state.llrs is not None
        # The decoder's extrinsic view only. With the equalizer's added, wrong symbols explain the
        # noise away, and each pass is more sure of them than the last. Uncoded modes have no other.
        extrinsic = state.priors if state.priors.any() else state.llrs
        posterior = state.priors + state.llrs
        segments = next_segments(frame, state.segments, extrinsic, posterior, iteration)

    def posterior_llrs(trial: tuple[Segment, ...]) -> Floats:
        llrs = demap_step(_equalized(state, trial, settings, tracked=True), settings).llrs
        assert llrs is not None
        return llrs if state.priors is None else llrs + state.priors

    rounds = LATER_PASS_ROUNDS if iteration else FIRST_PASS_ROUNDS
    tracked = track_from_data(frame, segments, posterior_llrs, rounds)
    return _equalized(state, tracked, settings, tracked=tracked is not segments)


def _equalized(
    state: Pass, segments: tuple[Segment, ...], settings: TurboSettings, *, tracked: bool = False
) -> Pass:
    frame, iteration = state.frame, state.iteration + 1
    symbols, gram, matched = normal_equations(frame, segments, leave_out=tracked or iteration > 0)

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
        channels=tuple(channel for segment in segments for channel in segment.channels),
        disturbances=tuple(segment.disturbance for segment in segments),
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
