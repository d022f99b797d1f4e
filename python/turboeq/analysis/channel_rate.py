# SPDX-License-Identifier: GPL-3.0-or-later
"""The symmetric information rate of a static channel (Arnold, Loeliger and others, 2006)."""

import numpy as np

from ..support.arrays import Complexes, Floats, Integers

MAX_BRANCHES = 1 << 20
BRANCHES_AT_ONCE = 1 << 14
SHORTEST_RUN = 1000
WARM_UP = 40


def can_find_channel_rate(taps: int, points: Complexes) -> bool:
    """Whether the channel's trellis is small enough."""
    return len(points) ** taps <= MAX_BRANCHES


def channel_rate(
    taps: Complexes, points: Complexes, noise_variance: float, symbols: int, seed: int
) -> float:
    """Bits a symbol with equally likely points, from the likelihood of a long random output."""
    branches = len(points) ** len(taps)
    # Small trellises run side by side, to keep numpy's arrays long.
    runs = max(1, min(BRANCHES_AT_ONCE // branches, symbols // SHORTEST_RUN))
    length = WARM_UP + -(-symbols // runs)
    rng = np.random.default_rng(seed)
    labels = rng.integers(len(points), size=(runs, length + len(taps) - 1))
    noise = rng.standard_normal((runs, length, 2)) @ [1, 1j] / np.sqrt(2)
    scaled_taps = taps / np.sqrt(noise_variance)
    received = np.array([np.convolve(row, scaled_taps, "valid") for row in points[labels]]) + noise
    first_states = labels[:, : len(taps) - 1] @ len(points) ** np.arange(len(taps) - 1)
    evidence = _log_evidence(received, _branch_outputs(scaled_taps, points), first_states)
    # Taking the entropy of this very noise, not its mean, cancels most of the scatter.
    information = -(np.abs(noise) ** 2) - evidence
    return float(information[:, WARM_UP:].mean() / np.log(2))


def _branch_outputs(taps: Complexes, points: Complexes) -> Complexes:
    """By newest symbol and then by state, in which the oldest symbol is the last digit."""
    outputs = np.zeros(1, complex)
    for tap in taps:
        outputs = (outputs[:, None] + tap * points).ravel()
    return outputs.reshape(len(points), -1)


def _log_evidence(received: Complexes, outputs: Complexes, first_states: Integers) -> Floats:
    """ln(pi p(y[k] | earlier samples)) in noise of unit variance, by the forward recursion."""
    runs, length = received.shape
    order, states = outputs.shape
    real, imaginary = outputs.real.astype(np.float32), outputs.imag.astype(np.float32)
    samples = received.astype(np.complex64).T[..., None, None]
    belief = np.zeros((runs, 1, states), np.float32)
    belief[np.arange(runs), 0, first_states] = 1
    mean_of_oldest = np.full(order, 1 / order, np.float32)
    evidence = np.empty((length, runs))
    for index, sample in enumerate(samples):
        distance = (real - sample.real) ** 2 + (imaginary - sample.imag) ** 2
        # The floors keep the products clear of subnormal numbers, which are slow.
        weights = np.exp(-np.minimum(distance, 40, out=distance)) * belief
        belief = (weights.reshape(-1, order) @ mean_of_oldest).reshape(runs, 1, states)
        total = belief.sum(axis=2, keepdims=True)
        evidence[index] = np.log(total.ravel())
        belief = np.maximum(belief / total, 1e-18)
    return evidence.T
