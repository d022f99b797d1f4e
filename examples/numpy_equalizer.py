# SPDX-License-Identifier: GPL-3.0-or-later
"""DFE-IC EP in plain numpy, as a start for an equalizer of your own.

Run this file to compare it with the kernel. To use it anywhere else:

    settings = turboeq.TurboSettings.preset("receiver", equalizer=dfe_ic_ep)
"""

import numpy as np
from scipy.special import softmax

import turboeq


def dfe_ic_ep(y, taps, noise_variance, points, prior_llrs, before=6, after=10):
    """The paper's Algorithm 1 with no self-iterations, on a sliding window of samples.

    y[n] = sum(taps[n, l] * x[n - l] for l) + noise. Returns each symbol's extrinsic estimate.
    """
    length, count = taps.shape[1], len(y) - taps.shape[1] + 1
    width = len(points).bit_length() - 1
    labels = np.arange(len(points))[:, None] >> np.arange(width)[::-1] & 1
    log_priors = -prior_llrs.reshape(count, width) @ labels.T
    is_real = not points.imag.any()  # Then only the real part is estimated.

    def moments(log_weights):
        weights = softmax(log_weights)
        mean = weights @ points
        return mean, max(weights @ abs(points - mean) ** 2, 1e-12)

    # What stands for each symbol: at first its prior, and behind the sweep its EP message.
    x, v = (np.array(column) for column in zip(*map(moments, log_priors), strict=True))
    mean, variance = np.zeros(count, complex), np.zeros(count)
    for k in range(count):
        rows = np.arange(max(k - before, 0), min(k + after + 1, len(y)))
        columns = np.arange(max(rows[0] - length + 1, 0), min(rows[-1] + 1, count))
        lags = rows[:, None] - columns
        channel = taps[rows[:, None], lags % length] * ((lags >= 0) & (lags < length))
        x[k] = v[k] = 0  # Extrinsic: nothing of symbol k itself may enter its estimate.
        residual, noise = y[rows] - channel @ x[columns], noise_variance
        if is_real:
            channel, residual = (np.concatenate([a.real, a.imag]) for a in (channel, residual))
            noise /= 2

        # Cancel the interference, and apply the unbiased MMSE filter.
        own = channel[:, k - columns[0]]
        covariance = noise * np.eye(len(own)) + (channel * v[columns]) @ channel.conj().T
        weights = np.linalg.solve(covariance, own)
        variance[k] = 1 / max(np.vdot(weights, own).real, 1e-12)
        mean[k] = np.vdot(weights, residual) * variance[k]

        # Feed back the posterior divided by that estimate, or if that fails the posterior.
        distances = abs(points - mean[k]) ** 2 / (variance[k] * (1 + is_real))
        x[k], v[k] = moments(log_priors[k] - distances)
        if (precision := 1 / v[k] - 1 / variance[k]) > 0:
            x[k], v[k] = (x[k] / v[k] - mean[k] / variance[k]) / precision, 1 / precision
    return mean, variance


if __name__ == "__main__":
    link = turboeq.IdealLink(channel="proakis-c", modulation="qpsk", info_bits=256)
    plain = turboeq.TurboSettings.preset("plain", turbo_iterations=3)
    receivers = {
        "numpy": plain.changed(equalizer=dfe_ic_ep),
        "kernel": plain.changed(window=(6, 10)),
    }
    for point in turboeq.simulate(link, receivers, ebn0=7, frames=4).points:
        errors = [counts.bit_errors for counts in point.iterations]
        print(f"{point.receiver}: wrong bits after each pass: {errors}")
