# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision-directed tracking, for fading that is too fast for the pilots.

The estimate is good only near each run of pilots. The symbols equalized there serve as pilots in
the next round, and so the good stretches grow from both sides until they meet. A symbol joins only
once the estimate is good enough for the constellation: decisions on a wrong phase would confirm it.
"""

from collections.abc import Callable

import numpy as np

from ..modulation import bits_per_symbol
from ..support.arrays import Complexes, Floats, Mask, power
from .frame import Frame
from .segments import Segment, next_segments

FIRST_PASS_ROUNDS = 24
LATER_PASS_ROUNDS = 4

# The estimate's error may move a symbol by this part of the squared distance between two points.
_TRUSTED_ERROR = 0.035
# An error below this part of the noise does too little harm to be worth a round.
_HARMLESS = 0.5
# Shares of the data symbols.
_WORTH_STARTING = 0.02
_WORTH_GOING_ON = 0.003
_PATIENCE = 3

Segments = tuple[Segment, ...]


def track_from_data(
    frame: Frame, segments: Segments, equalize: Callable[[Segments], Floats], rounds: int
) -> Segments:
    """Improve the estimates in up to `rounds` rounds; the same come back if they need none.

    `equalize` gives the LLRs of the coded bits for an estimate.
    """
    if all(_error_is_harmless(segment) for segment in segments):
        return segments
    width, lost = bits_per_symbol(frame.code.points), []
    # Each segment costs a whole estimate, and a frame in many pieces is seldom saved.
    for _ in range(max(rounds // len(segments), 1)):
        trusted, harmed = _judge(frame, segments)
        lost.append(np.count_nonzero(harmed & ~trusted) / max(len(trusted), 1))
        stalled = len(lost) > _PATIENCE and lost[-1] > lost[-1 - _PATIENCE] - _WORTH_GOING_ON
        if stalled or lost[-1] < (_WORTH_GOING_ON if len(lost) > 1 else _WORTH_STARTING):
            break
        llrs = equalize(segments) * trusted.repeat(width)
        segments = next_segments(frame, segments, llrs, llrs, 0)
    return segments


def _error_is_harmless(segment: Segment) -> bool:
    return all(
        (channel.fading.variances @ channel.powers).sum()
        < _HARMLESS * channel.noise.level * len(channel.fading.variances)
        for channel in segment.channels
    )


def _judge(frame: Frame, segments: Segments) -> tuple[Mask, Mask]:
    """The data symbols that the estimates are good enough for, and those that their error harms."""
    signal, error, noise = np.zeros((3, len(frame.data)), np.float32)
    for channel in (channel for segment in segments for channel in segment.channels):
        fading, observation = channel.fading, channel.observation
        middle = (channel.taps.start + channel.taps.stop) // 2
        pairs = np.clip(
            frame.data - (observation.window - 1 - middle), 0, len(observation.valid) - 1
        )
        weights = observation.valid[pairs] / np.float32(channel.noise.level)
        signal += weights * (channel.powers @ power(fading.gains[:, pairs]))
        error += weights * (fading.left_out_variances @ channel.powers)[pairs // fading.block]
        noise += weights * channel.noise.level
    trusted = error < _TRUSTED_ERROR * _least_distance(frame.code.points) * signal
    return trusted, error > _HARMLESS * noise


def _least_distance(points: Complexes) -> float:
    """Squared, for symbols of unit energy."""
    distances = power(points[:, None] - points)
    return float(distances[distances > 0].min() / power(points).mean())
