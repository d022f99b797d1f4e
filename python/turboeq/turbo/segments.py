# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates channel and disturbance in each segment of a frame, and sums their equations."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..estimation import ChannelEstimate, Observation, SoftSymbols, first_estimate, next_estimate
from ..interference.disturbance import Disturbance, is_disturbed, measure_disturbance
from ..interference.residual import RawSegment
from ..support.arrays import Complexes, Floats
from .frame import Frame

_GUESSED_SPREAD_HZ = 2.0
# The equalizer starts and stops this many channel lengths outside the coded symbols.
_RUN_IN = 3
# A response is trusted if it has this part of the strongest one's power, or more than the noise.
_STRONG = 0.1
# Cutting a hump off the signal takes this much of it, and a part of the noise too.
_HUMP_AMPLITUDES, _HUMP_NOISE = (0.3, 4.0), 4.0
# A frame that seemed clean is searched in these passes, when less of the signal is in the way.
_SEARCHED_PASSES = (1, 3)

Equations = tuple[slice, Complexes, Complexes]
"""A run of the frame's symbols, and their G and z."""


@dataclass(frozen=True)
class Segment:
    """What is known of a stretch of a frame within which the channel is continuous."""

    channels: tuple[ChannelEstimate, ...]
    """One for each antenna."""
    disturbance: Disturbance | None = None
    """None while there seems to be nothing but white noise and a rare crash."""


def first_segments(frame: Frame) -> tuple[Segment, ...]:
    """From the known symbols alone."""
    symbols, segments = frame.soft_symbols(None), []
    for observations in frame.by_segment(frame.observations):
        segment = Segment(tuple(_rough_estimate(seen, symbols, frame) for seen in observations))
        if any(seen.removed is not None for seen in observations):
            segment = _started_anew(segment, RawSegment.of(observations), symbols, frame)
        segments.append(segment)
    return tuple(segments)


def next_segments(
    frame: Frame,
    segments: tuple[Segment, ...],
    extrinsic: Floats | None,
    posterior: Floats,
    iteration: int,
) -> tuple[Segment, ...]:
    """Better ones, given the decoder's LLRs, if any, and their sum with the equalizer's."""
    symbols, rate = frame.soft_symbols(extrinsic), frame.symbol_rate

    @functools.cache
    def decided() -> SoftSymbols:
        coded = range(frame.coded.start, frame.coded.stop)
        return replace(frame.soft_symbols(posterior), equalized=coded)

    improved = []
    for segment, observations in zip(segments, frame.by_segment(frame.observations), strict=True):
        if segment.disturbance:
            better = _with_disturbance(segment, segment.disturbance.raw, symbols, decided(), rate)
        else:
            better = Segment(tuple(next_estimate(one, symbols) for one in segment.channels))
            if iteration in _SEARCHED_PASSES:
                raw = RawSegment.of(observations)
                if is_disturbed(raw, better.channels, symbols, rate):
                    better = _with_disturbance(better, raw, symbols, decided(), rate)
        improved.append(better)
    return tuple(improved)


def normal_equations(frame: Frame, segments: tuple[Segment, ...], *, leave_out: bool) -> Equations:
    """The symbols to equalize, and their G and z summed over the antennas and segments."""
    parts = []
    for segment in segments:
        channels, disturbance = segment.channels, segment.disturbance
        wanted = [_with_run_in(frame, channel) for channel in channels]
        if disturbance is None:
            parts += [
                (own, *channel.normal_equations(frame.rotations, own, leave_out=leave_out))
                for own, channel in zip(wanted, channels, strict=True)
            ]
        else:
            span = _union(wanted)
            parts.append(
                disturbance.normal_equations(channels, frame.rotations, span, leave_out=leave_out)
            )
    span = _union([frame.coded, *(part[0] for part in parts)])
    if len(parts) == 1 and parts[0][0] == span:
        return parts[0]
    length = span.stop - span.start
    gram = np.zeros((length, max(part[1].shape[1] for part in parts)), np.complex64)
    matched = np.zeros(length, np.complex64)
    for own, own_gram, own_matched in parts:
        place = slice(own.start - span.start, own.stop - span.start)
        gram[place, : own_gram.shape[1]] += own_gram
        matched[place] += own_matched
    return span, gram, matched


def _first_estimate(seen: Observation, symbols: SoftSymbols, frame: Frame) -> ChannelEstimate:
    return first_estimate(seen, symbols, _GUESSED_SPREAD_HZ / frame.symbol_rate)


def _rough_estimate(seen: Observation, symbols: SoftSymbols, frame: Frame) -> ChannelEstimate:
    """From the suppressor's output, unless the known symbols explain what it removed as well.

    Multipath can gather the signal into a hump, which only they tell from an interferer.
    """
    estimate = _first_estimate(seen, symbols, frame)
    if seen.removed is None:
        return estimate
    removed = seen.removed * seen.valid.repeat(2)
    kept, (least, most) = np.linalg.norm(seen.samples), _HUMP_AMPLITUDES
    if not least * kept < np.linalg.norm(removed.astype(complex)) < most * kept:
        return estimate
    other = _first_estimate(replace(seen, samples=seen.samples + removed), symbols, frame)
    return other if other.noise.level < _HUMP_NOISE * estimate.noise.level else estimate


def _started_anew(segment: Segment, raw: RawSegment, symbols: SoftSymbols, frame: Frame) -> Segment:
    """From the raw samples, with no more of the estimate so far than its strong responses.

    The weak ones fit what the suppressor left over. Under a notch nothing would ever refute them.
    """
    rough = tuple(map(_strong_part, segment.channels))
    disturbance = measure_disturbance(raw, rough, symbols, frame.symbol_rate, None)
    if disturbance is None:
        return segment
    channels = []
    for old in disturbance.cancelled(rough):
        new = _first_estimate(old.observation, symbols, frame)
        channels.append(replace(new, frequency=old.frequency + new.frequency))
    return _measured(tuple(channels), disturbance, symbols)


def _strong_part(channel: ChannelEstimate) -> ChannelEstimate:
    strong = channel.powers >= min(channel.noise.level, _STRONG * channel.powers.max())
    return replace(channel, responses=channel.responses * strong[:, None])


def _with_disturbance(
    segment: Segment, raw: RawSegment, symbols: SoftSymbols, decided: SoftSymbols, rate: float
) -> Segment:
    """Measures the disturbance with the best symbols, and the channel with the extrinsic ones."""
    disturbance = measure_disturbance(raw, segment.channels, decided, rate, segment.disturbance)
    if disturbance is None:
        return segment
    channels = tuple(next_estimate(one, symbols) for one in disturbance.cancelled(segment.channels))
    return _measured(channels, disturbance, symbols)


def _measured(
    channels: tuple[ChannelEstimate, ...], disturbance: Disturbance, symbols: SoftSymbols
) -> Segment:
    disturbance = disturbance.remeasured(channels, symbols)
    # The estimator's own level includes what the cancellation leaks of uncertain symbols.
    channels = tuple(
        replace(channel, noise=replace(channel.noise, level=level))
        for channel, level in zip(channels, disturbance.levels.tolist(), strict=True)
    )
    return Segment(channels, disturbance)


def _with_run_in(frame: Frame, channel: ChannelEstimate) -> slice:
    reach, run_in = channel.observation.reach(channel.taps), _RUN_IN * len(channel.taps)
    return slice(
        max(reach.start, frame.coded.start - run_in), min(reach.stop, frame.coded.stop + run_in)
    )


def _union(runs: list[slice]) -> slice:
    return slice(min(run.start for run in runs), max(run.stop for run in runs))
