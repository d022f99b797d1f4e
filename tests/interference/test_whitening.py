# SPDX-License-Identifier: GPL-3.0-or-later
"""The whitening filter and the equations behind it, against theory and dense matrices."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from built_frames import POOR, WINDOW, gaussian, serial_frame
from disturbed import length_of, passes, tone, with_interferer
from turboeq.interference.whitening import Whitener


def test_the_filter_for_an_autoregression_is_its_polynomial():
    polynomial = np.poly([0.9j, 0.5 - 0.3j])
    density = 4 / np.abs(np.fft.fftshift(np.fft.fft(polynomial, 256))) ** 2
    whitener = Whitener.design(density[None, None, None], np.ones(1), 4, 64)
    np.testing.assert_allclose(whitener.taps.ravel(), np.append(polynomial, [0, 0]) / 2, atol=1e-4)


def test_the_filter_leaves_each_antenna_its_own_noise_level_and_no_correlation():
    levels, direction = np.array([1.0, 9.0]), np.array([1, 1j])
    # The part that is the same in all directions is noise, and is left to the noise level.
    covariance = 3 * np.eye(2) + 100 * np.outer(direction, direction.conj())
    whitener = Whitener.design(np.tile(covariance[..., None, None], (1, 1, 1, 64)), levels, 2, 64)
    mix = whitener.taps[0, :, :, 0] * np.sqrt(levels)
    np.testing.assert_allclose(mix @ covariance @ mix.conj().T, 3 * np.diag(levels), atol=1e-3)


@pytest.mark.parametrize("length", [96, 70])
def test_each_block_has_its_own_filter_and_the_adjoint_is_the_transpose(length):
    rng = np.random.default_rng(1)
    whitener = Whitener(gaussian(rng, 3, 2, 2, 7).astype(np.complex64), 16)
    left, right = gaussian(rng, 2, 2, length).astype(np.complex64)
    filtered = whitener.apply(right)
    for block, output in np.ndindex(3, 2):
        own = slice(32 * block, 32 * block + 32)
        plain = sum(map(signal.lfilter, whitener.taps[block, output], [1, 1], right))
        np.testing.assert_allclose(filtered[output, own], plain[own], atol=1e-4)
    assert np.vdot(left, filtered) == pytest.approx(np.vdot(whitener.adjoint(left), right), 1e-4)


@pytest.mark.parametrize("antennas", [1, 2])
def test_g_and_z_are_those_of_the_dense_whitened_channel(antennas):
    built = serial_frame(POOR, 20, seed=1, periods=2, antennas=antennas)
    built = with_interferer(built, tone(length_of(built), 500), 15)
    (state,), rotations = passes(built), built.frame.rotations
    (found,), pairs = state.disturbances, length_of(built) // 2
    assert found.whitener.order == 32

    channels, matrix = [], np.zeros((len(rotations), antennas, 2 * pairs), np.complex64)
    for row, channel in enumerate(state.channels):
        # Constant gains, since the filter's memory is taken to be short against the fading.
        gains = np.ones_like(channel.fading.gains)
        fading = replace(channel.fading, gains=gains, variances=0 * channel.fading.variances + 0.01)
        channels.append(replace(channel, fading=fading, frequency=0.0))
        taps = channel.responses_over(range(WINDOW)).sum(axis=0)
        for symbol in range(WINDOW - 1, pairs):
            matrix[symbol, row, 2 * (symbol - WINDOW + 1) :][: 2 * WINDOW] = taps
    inner = np.arange(200, 330)
    whitened = np.array([found.whitener.apply(matrix[k]) * rotations[k] for k in inner])
    errors = 0.01 * filtered_energies(found.whitener, channels)[:, :pairs]
    weighted = (whitened.conj() / (found.local + errors).repeat(2, axis=1)).reshape(len(inner), -1)
    dense = weighted @ whitened.reshape(len(inner), -1).T

    run, gram, matched = found.normal_equations(
        tuple(channels), rotations, slice(100, 450), leave_out=False
    )
    assert run == slice(100, 450)
    expected = weighted @ found.whitener.apply(found.raw.samples).ravel()
    np.testing.assert_allclose(matched[inner - 100], expected, atol=1e-3 * np.abs(expected).max())
    for lag in range(gram.shape[1]):
        own = gram[inner[lag:] - 100, lag]
        np.testing.assert_allclose(own, dense.diagonal(-lag), atol=1e-3 * np.abs(dense).max())


def filtered_energies(whitener, channels):
    """Of all responses together, at each output and pair."""
    energies = np.zeros(whitener.taps.shape[:2])
    for block, output, antenna in np.ndindex(whitener.taps.shape[:3]):
        for response in channels[antenna].responses:
            filtered = np.convolve(whitener.taps[block, output, antenna], response)
            energies[block, output] += np.linalg.norm(filtered) ** 2
    return energies.T.repeat(whitener.block, axis=1)
