# SPDX-License-Identifier: GPL-3.0-or-later
"""Wide IQ with several signals in noise, for the tests of the band receiver."""

import numpy as np

import turboeq
from streams import run
from turboeq.dsp import Upconverter

# In 3 kHz.
NOISE_POWER = 1e-6


def noise(rate, seconds, seed=0):
    parts = np.random.default_rng(seed).standard_normal(2 * round(seconds * rate), np.float32)
    return parts.view(np.complex64) * np.float32(np.sqrt(NOISE_POWER * rate / 6000))


def burst(message, waveform="uw", **link):
    """At four samples a symbol, and that rate."""
    link = turboeq.LinkSettings(waveform=waveform, **link)
    rate = 4 * link.symbol_rate
    return turboeq.transmit(message, link, sample_rate=rate), rate


def add(band, rate, signal, frequency, start, snr_db):
    """`signal` is what `burst` gives."""
    samples, own_rate = signal
    scale = np.sqrt(NOISE_POWER * 10 ** (snr_db / 10) / np.mean(np.abs(samples) ** 2))
    samples = run(Upconverter(own_rate, rate, frequency, audio=False), scale * samples)
    place = band[round(start * rate) :][: len(samples)]
    place += samples[: len(place)]
    return band
