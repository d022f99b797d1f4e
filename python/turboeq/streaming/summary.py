# SPDX-License-Identifier: GPL-3.0-or-later
"""What a decoded frame shows of the channel and of the turbo loop's work."""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Complexes, Floats
from ..turbo import Pass

RESPONSE_INTERVAL = 0.1


@dataclass(frozen=True)
class FrameSummary:
    first_symbols: Complexes
    last_symbols: Complexes
    first_error_rate: float
    last_error_rate: float
    """The part of the equalizer's bits that are wrong. It is counted if the frame was decoded,
    and otherwise estimated from the LLRs."""
    response: Floats
    """The first antenna's impulse response in magnitude: a row every `RESPONSE_INTERVAL` s."""
    delay_step: float
    """The seconds from one column to the next."""
    passes: int
    blocks: int
    lost_blocks: int
    """With `blocks`, 0 for a waveform whose blocks carry no check."""


def summarize(first: Pass, last: Pass) -> FrameSummary:
    assert first.mean is not None and first.llrs is not None and last.decoding is not None
    assert last.mean is not None and last.llrs is not None
    posterior, good = last.llrs + last.decoding.priors, last.decoding.good
    return FrameSummary(
        first_symbols=first.mean,
        last_symbols=last.mean,
        first_error_rate=_error_rate(first.llrs, posterior),
        last_error_rate=_error_rate(last.llrs, posterior),
        response=_response(last),
        delay_step=0.5 / last.frame.symbol_rate,
        passes=last.iteration + 1,
        blocks=0 if good is None else good.size,
        lost_blocks=0 if good is None else int(np.count_nonzero(~good)),
    )


def _error_rate(llrs: Floats, posterior: Floats) -> float:
    support = np.where(llrs < 0, -posterior, posterior)
    return float(np.mean(1 - np.tanh(support / 2)) / 2)


def _response(state: Pass) -> Floats:
    frame, channel = state.frame, state.channels[0]
    gains, window = channel.fading.gains, channel.observation.window
    step = round(RESPONSE_INTERVAL * frame.symbol_rate)
    pairs = np.arange(frame.coded.start, frame.coded.stop, step) - window // 2
    rows = np.zeros((len(pairs), 2 * window), np.float32)
    taps = gains.take(pairs, axis=1, mode="clip").T @ channel.responses
    rows[:, 2 * channel.taps.start : 2 * channel.taps.stop] = (
        np.abs(taps) / channel.observation.scale
    )
    return rows
