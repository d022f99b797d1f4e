# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference within the turbo loop: measured from the residual, and given to both its users.

The equalizer gets the raw samples and the channel behind one whitening filter, so that a notch is
a spectral null to it. The estimator gets samples from which the interference has been cancelled.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from .. import _kernels
from ..equalization.frames import MAX_TAPS
from ..estimation import ChannelEstimate, SoftSymbols
from ..estimation.noise import NOISE_FLOOR, in_band, measure_noise
from ..support.arrays import Complexes, Floats, Mask, power
from .excess import evidence, local_mean
from .pulses import Pulses, measure_pulses, outstanding, pair_powers
from .residual import JointChannel, RawSegment, carrier, expected_samples
from .spectrum import BLOCKS_PER_WINDOW, Spectrogram, weakest_direction
from .whitening import Whitener

Channels = tuple[ChannelEstimate, ...]

# In pairs at 2400 Bd: 27 ms, in which the filter stays the same.
_BLOCK = 64
_BASE_RATE = 2400
# In samples. A longer filter cuts a narrower notch, but the equalizer's work grows with its square.
_ORDER = 32
_MAX_COEFFICIENTS = 64
# Less excess than this, over the noise, is not worth the longer channel.
_NEGLIGIBLE = 0.02
# The estimator's steps converge while no frequency's is more than twice too long.
_LONGEST_STEP = 1.5
# In pairs.
_LONGEST_PULSE = 25
_REPAIR_STEPS = 2
_STRUCK_SHARE = 0.8
_QUIET_PAIRS, _QUIET_QUANTILE, _NOISE_WHEN_QUIET = 128, 0.1, 0.85


@dataclass(frozen=True)
class Disturbance:
    """The noise and interference at all antennas over one segment of a frame."""

    raw: RawSegment
    whitener: Whitener
    density: Floats
    """The interferers' in each block, from minus the symbol rate up; a mean over the antennas."""
    valid: Mask
    levels: Floats
    local: Floats
    """With `valid` and `levels`, the noise behind the filter, as in `Noise`; a row an output."""
    pulses: tuple[Pulses, ...]
    residual: Complexes
    """What it was measured from."""

    def cancelled(self, channels: Channels, residual: Complexes) -> Channels:
        """The channels, with observations that hold no interference, ready for the next fit.

        Each sample loses the disturbance that the rest of `residual` predicts in it. Under a
        notch that leaves the symbols' own means, which is why the equalizer never sees them.
        """
        raw, levels = self.raw, self.levels[:, None]
        samples, excess = raw.samples, self.local - levels
        if self.whitener.order:
            weights, passed = self.valid / self.local, self._passed_shares()
            whitened = self.whitener.apply(residual)
            rest = self.whitener.adjoint(whitened * weights.repeat(2, axis=1))
            usual = np.maximum(1 / self.local, local_mean(weights, (1, _LONGEST_PULSE)))
            samples = samples - residual + rest / (passed * usual).repeat(2, axis=1)
            excess = np.maximum(self.local / passed - levels, 0)
        cleaned = []
        for row, channel in enumerate(channels):
            around = raw.pairs.start, len(channel.observation.valid) - raw.pairs.stop
            own = samples[row] * carrier(channel, raw.pairs).conj()
            observation = replace(
                channel.observation,
                samples=np.pad(own, 2 * np.array(around)),
                valid=np.pad(self.valid[row], around),
                excess=np.pad(excess[row], around),
            )
            cleaned.append(replace(channel, observation=observation))
        return tuple(cleaned)

    def remeasured(self, channels: Channels, symbols: SoftSymbols) -> "Disturbance":
        """With the noise level behind the filter that these channels and symbols leave."""
        raw = self.raw
        whitened = self.whitener.apply(raw.samples - expected_samples(channels, symbols, raw))
        joint = JointChannel.of(channels, raw)
        uncertain = _uncertain_power(self.whitener, joint, symbols, raw.pairs.start)
        noises = [
            measure_noise(whitened[row], uncertain[row], self.valid[row], guess, pulses.variances)
            for row, (guess, pulses) in enumerate(zip(self.levels, self.pulses, strict=True))
        ]
        levels = np.array([noise.level for noise in noises], np.float32)
        return replace(self, levels=levels, local=np.array([noise.local for noise in noises]))

    def normal_equations(
        self, channels: Channels, rotations: Complexes, wanted: slice, *, leave_out: bool
    ) -> tuple[slice, Complexes, Complexes]:
        """Symbols within `wanted`, and their G and z from the samples that see no others."""
        joint = JointChannel.of(channels, self.raw, leave_out=leave_out)
        responses, block = self.whitener.responses(joint), self.whitener.block
        span = responses.shape[3] // 2
        origin = joint.first_symbol(self.raw.pairs.start) - self.whitener.order // 2
        first = max(wanted.start - origin, 0)
        stop = max(min(wanted.stop - origin - span + 1, self.valid.shape[1]), first)
        gram = np.zeros((stop - first + span - 1, span), np.complex64)
        matched = np.zeros(len(gram), np.complex64)
        samples, energies = self.whitener.apply(self.raw.samples), power(responses).sum(axis=3)
        for index in range(first // block, -(-stop // block) if stop > first else 0):
            start, end = max(index * block, first), min((index + 1) * block, stop)
            errors = energies[index] @ joint.errors[:, start:end]
            weights = self.valid[:, start:end] / (self.local[:, start:end] + errors)
            seen = slice(start - first, end - first + span - 1)
            for output, own in enumerate(responses[index]):
                parts = _kernels.normal_equations(
                    own,
                    joint.gains[:, start:end],
                    samples[output, 2 * start : 2 * end],
                    weights[output],
                    rotations[origin + start : origin + end + span - 1],
                )
                gram[seen] += parts[0]
                matched[seen] += parts[1]
        length = len(gram) if stop > first else 0
        place = min(origin + first, wanted.stop)
        return slice(place, place + length), gram[:length], matched[:length]

    def repaired(self, residual: Complexes, holes: Mask) -> Complexes:
        """With nothing but the narrow interferers in the holes, and where pulses were found."""
        brief = self.local - ndimage.grey_opening(self.local, size=(1, _LONGEST_PULSE))
        struck = (holes | (brief > _STRUCK_SHARE * self.local)).repeat(2, axis=1)
        levels = self.levels[:, None]
        for _ in range(_REPAIR_STEPS if struck.any() else 0):
            broadband = self.whitener.adjoint(self.whitener.apply(residual) / levels) * levels
            residual = residual - broadband * struck
        return residual

    def _passed_shares(self) -> Floats:
        """The part of each antenna's signal that gets through the filter, at each pair."""
        gains = self.whitener.power_gains(self.levels)
        inner = gains[..., np.arange(-gains.shape[2] // 4, gains.shape[2] // 4)]
        highest = np.minimum(inner.sum(axis=0).max(axis=1), 1)
        shares = np.maximum(inner.mean(axis=2), highest / _LONGEST_STEP)
        return shares.repeat(self.whitener.block, axis=1)[:, : self.valid.shape[1]]


def measure_disturbance(
    raw: RawSegment,
    channels: Channels,
    symbols: SoftSymbols,
    symbol_rate: float,
    previous: Disturbance | None,
) -> Disturbance | None:
    """From the residual that the channels leave. None if the segment is too short for that."""
    block, (antennas, pairs) = block_length(symbol_rate), raw.received.shape
    if pairs < BLOCKS_PER_WINDOW * block:
        return None
    residual = raw.samples - expected_samples(channels, symbols, raw)
    joint = JointChannel.of(channels, raw)
    variances = _variances_at_pairs(symbols, joint, raw)
    # Pulses have no spectrum of their own, and would hide or feign those of other interferers.
    holes = np.array([outstanding(row, 2 * block) for row in residual])
    steady = residual * ~holes.repeat(2, axis=1)
    if previous:
        steady = previous.repaired(steady, holes)
    levels = np.array([channel.noise.level for channel in channels], np.float32)
    if antennas > 1:
        # An interferer that covers the band passes for noise at each antenna alone.
        weakest = weakest_direction(steady, levels)
        # Unknown symbols raise every direction, so only equalized ones can show more noise.
        levels = np.maximum(
            levels * (weakest if symbols.equalized else min(weakest, 1)), NOISE_FLOOR
        )
    spectrogram = Spectrogram.of(steady, joint, variances, levels, block)
    seen = _middle_symbol(joint, raw) + np.arange(pairs)
    equalized = (seen >= symbols.equalized.start) & (seen < symbols.equalized.stop)
    # A window reaches into the blocks on either side.
    whole_blocks = ndimage.minimum_filter1d(equalized, 3 * block)[::block]
    unit = levels.mean()
    above, floor = spectrogram.excess(
        whole_blocks, 1 + (previous.density / unit if previous else 0)
    )
    excess = above / floor
    order = 2 * min(_ORDER // 2, _MAX_COEFFICIENTS // (2 * antennas), MAX_TAPS - len(joint.taps))
    if order and excess.mean() > _NEGLIGIBLE:
        whitener = Whitener.design(spectrogram.covariances(excess), levels, order, block)
    else:
        whitener = Whitener.identity(antennas, pairs)

    valid = _settled(raw.received, whitener.order // 2)
    measured, uncertain = evidence(
        np.array([pair_powers(row) for row in whitener.apply(residual)]),
        _uncertain_power(whitener, joint, symbols, raw.pairs.start),
        ndimage.minimum_filter1d(equalized, len(joint.taps) + order),
        previous.local if previous else levels[:, None],
    )
    levels = np.minimum(levels, list(map(_quietest, measured, valid)), dtype=np.float32)
    pulses = tuple(map(measure_pulses, measured, levels[:, None] + uncertain, valid))
    local = levels[:, None] + np.array([each.variances for each in pulses])
    return Disturbance(raw, whitener, above * unit, valid, levels, local, pulses, residual)


def block_length(symbol_rate: float) -> int:
    """The pairs of samples over which the disturbance's spectrum is taken to stay the same."""
    return _BLOCK * int(-(-symbol_rate // _BASE_RATE))


def _middle_symbol(joint: JointChannel, raw: RawSegment) -> int:
    """Of those that the segment's first pair sees."""
    return joint.first_symbol(raw.pairs.start) + len(joint.taps) // 2


def _variances_at_pairs(symbols: SoftSymbols, joint: JointChannel, raw: RawSegment) -> Floats:
    return symbols.variance[_middle_symbol(joint, raw) :][: raw.received.shape[1]]


def _quietest(measured: Floats, valid: Mask) -> float:
    """The noise level that the pauses of a wide interferer show, or more."""
    heard = measured[valid]
    stretches = len(heard) // _QUIET_PAIRS
    if stretches * _QUIET_QUANTILE < 1:
        return np.inf
    means = np.sort(heard[: stretches * _QUIET_PAIRS].reshape(stretches, -1).mean(axis=1))
    return max(float(means[int(stretches * _QUIET_QUANTILE)]) / _NOISE_WHEN_QUIET, NOISE_FLOOR)


def _settled(received: Mask, memory: int) -> Mask:
    """The pairs at which the filter's memory holds no edge of a gap."""
    edges = np.cumsum(np.diff(received, prepend=False).any(axis=0))
    return received & (edges == np.pad(edges, (memory, 0))[: len(edges)])


def _uncertain_power(
    whitener: Whitener, joint: JointChannel, symbols: SoftSymbols, first_pair: int
) -> Floats:
    """What the symbols' uncertainty leaves in each pair behind the filter."""
    responses, block = in_band(whitener.responses(joint)), whitener.block
    span, pairs = responses.shape[3], joint.gains.shape[1]
    variances = np.pad(symbols.variance, (whitener.order // 2, 0))[joint.first_symbol(first_pair) :]
    uncertain = np.empty((responses.shape[1], pairs), np.float32)
    for start, outputs in zip(range(0, pairs, block), responses, strict=True):
        stop = min(start + block, pairs)
        for output, own in enumerate(outputs):
            uncertain[output, start:stop] = _kernels.interference_power(
                own, joint.gains[:, start:stop], variances[start : stop + span - 1]
            )
    return uncertain
