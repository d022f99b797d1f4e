# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates channel and disturbance in each segment of a frame, and sums their equations."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..estimation import ChannelEstimate, SoftSymbols, next_estimate
from ..interference.disturbance import Disturbance
from ..interference.measuring import measure_disturbance
from ..interference.residual import RawSegment, expected_samples
from ..interference.screening import carriers_among, is_disturbed
from ..support.arrays import Complexes, Floats
from .frame import Frame
from .starting import blind_estimate, rough_estimate, strong_paths

# The equalizer starts and stops this many channel lengths outside the coded symbols.
_RUN_IN = 3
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
        segment = Segment(tuple(rough_estimate(seen, symbols, frame) for seen in observations))
        touched = any(channel.observation.removed is not None for channel in segment.channels)
        if not touched and any(seen.removed is not None for seen in observations):
            touched = is_disturbed(segment.channels, symbols)  # All was put back, as a hump.
        if touched or any(carriers_among(channel).any() for channel in segment.channels):
            segment = _started_anew(segment, RawSegment.of(observations), symbols, symbols, frame)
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
        if segment.disturbance is None:
            better = Segment(tuple(next_estimate(one, symbols) for one in segment.channels))
            if iteration in _SEARCHED_PASSES and is_disturbed(better.channels, symbols):
                raw = RawSegment.of(observations)
                better = _started_anew(better, raw, symbols, decided(), frame)
        else:
            better = _with_disturbance(segment, segment.disturbance.raw, symbols, decided(), rate)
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


def _started_anew(
    segment: Segment, raw: RawSegment, symbols: SoftSymbols, decided: SoftSymbols, frame: Frame
) -> Segment:
    """From the raw samples, with no more of the estimate so far than its strong paths.

    The other responses may fit the interference, and under a notch nothing would refute them.
    """
    disturbance = measure_disturbance(raw, segment.channels, decided, frame.symbol_rate, None)
    if disturbance is None:
        return segment
    residual = raw.samples - expected_samples(
        tuple(map(strong_paths, segment.channels)), decided, raw
    )
    channels = []
    for old in disturbance.cancelled(segment.channels, residual):
        new = blind_estimate(old.observation, symbols, frame)
        channels.append(replace(new, frequency=old.frequency + new.frequency))
    return _measured(tuple(channels), disturbance, symbols)


def _with_disturbance(
    segment: Segment, raw: RawSegment, symbols: SoftSymbols, decided: SoftSymbols, rate: float
) -> Segment:
    """Measures the disturbance with the best symbols, and the channel with the extrinsic ones."""
    disturbance = measure_disturbance(raw, segment.channels, decided, rate, segment.disturbance)
    if disturbance is None:
        return segment
    cleaned = disturbance.cancelled(segment.channels, disturbance.residual)
    channels = tuple(next_estimate(one, symbols) for one in cleaned)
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
