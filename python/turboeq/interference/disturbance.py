# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference within the turbo loop: measured from the residual, and given to both its users.

The equalizer gets the raw samples and the channel behind one whitening filter, so that a notch is
a spectral null to it. The estimator gets samples from which the interference has been cancelled.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from .. import _kernels
from ..estimation import ChannelEstimate, SoftSymbols
from ..estimation.noise import in_band, measure_noise
from ..support.arrays import Complexes, Floats, Mask, power
from .excess import local_mean
from .pulses import Pulses
from .residual import JointChannel, RawSegment, carrier, expected_samples
from .whitening import Whitener

Channels = tuple[ChannelEstimate, ...]

# In pairs at 2400 Bd: 27 ms, in which the filter stays the same.
_BLOCK = 64
_BASE_RATE = 2400
# The estimator's steps converge while no frequency's is more than twice too long.
_LONGEST_STEP = 1.5
# In pairs.
_LONGEST_PULSE = 25
# A pulse holds at least this share of the disturbance, and two steps take most of it out.
_STRUCK_SHARE, _REPAIR_STEPS = 0.8, 2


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
    spikes: Complexes
    """The part of that which is cut out ahead of the filter, lest it ring there."""

    def cancelled(self, channels: Channels, residual: Complexes) -> Channels:
        """The channels, with observations that hold no interference, ready for the next fit.

        Each sample loses the disturbance that the rest of `residual` predicts in it. Under a
        notch that leaves the symbols' own means, which is why the equalizer never sees them.
        """
        raw, levels = self.raw, self.levels[:, None]
        samples, excess = raw.samples, self.local - levels
        if self.whitener.order:
            weights, passed = self.valid / self.local, self._passed_shares()
            whitened = self.whitener.apply(residual - self.spikes)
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
        whitened = self.whitener.apply(
            raw.samples - self.spikes - expected_samples(channels, symbols, raw)
        )
        joint = JointChannel.of(channels, raw)
        uncertain = uncertain_power(self.whitener, joint, symbols, raw.pairs.start)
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
        # The channels may have grown since the filter was made to suit them.
        spare = self.whitener.order // 2
        joint = JointChannel.of(channels, self.raw, leave_out=leave_out, spare=spare)
        responses, block = self.whitener.responses(joint), self.whitener.block
        span = responses.shape[3] // 2
        origin = joint.first_symbol(self.raw.pairs.start) - self.whitener.order // 2
        first = max(wanted.start - origin, 0)
        stop = max(min(wanted.stop - origin - span + 1, self.valid.shape[1]), first)
        gram = np.zeros((stop - first + span - 1, span), np.complex64)
        matched = np.zeros(len(gram), np.complex64)
        samples, energies = (
            self.whitener.apply(self.raw.samples - self.spikes),
            power(responses).sum(axis=3),
        )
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
        """Without the pulses that narrow interferers hide, and that showed behind the filter."""
        brief = self.local - ndimage.grey_opening(self.local, size=(1, _LONGEST_PULSE))
        struck = (brief > _STRUCK_SHARE * self.local).repeat(2, axis=1) & ~holes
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


def block_length(symbol_rate: float) -> int:
    """The pairs of samples over which the disturbance's spectrum is taken to stay the same."""
    return _BLOCK * int(-(-symbol_rate // _BASE_RATE))


def uncertain_power(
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
