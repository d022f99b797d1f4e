# SPDX-License-Identifier: GPL-3.0-or-later
"""The public functions answer an odd array with a result free of NaN, or with an InputError."""

import os
from functools import partial

import numpy as np
import pytest

import turboeq
from hardening.odd_arrays import layouts, odd_arguments

pytestmark = pytest.mark.filterwarnings("ignore")

ROUNDS = int(os.environ.get("TURBOEQ_ODD_ROUNDS", "60"))

rng = np.random.default_rng(1)
POINTS = turboeq.constellation("qpsk")
TAPS = np.array([0.5, 1, 0.5j], np.complex64)
Y = rng.normal(size=(3, 84)).astype(np.float32).view(np.complex64)
LLRS = rng.normal(size=(3, 80)).astype(np.float32)
LINK = Y, TAPS, np.array(0.125), POINTS
KNOWN = np.where(np.arange(40) % 10 < 3, 1, np.nan)


def equalize(y, taps, noise_variance, points, priors, known=None, **options):
    out = turboeq.equalize(y, taps, noise_variance, points, priors, known=known, **options)
    return out.mean, out.variance, out.llrs


def emulate(samples, taps):
    channel = turboeq.ChannelEmulator(4800, taps, snr_db=10)
    return channel.process(samples), channel.flush()


def fade(delays_ms, spread_hz, powers_db):
    return emulate(Y[0], turboeq.watterson(delays_ms, spread_hz, powers_db=powers_db))


def receive(samples):
    return len(turboeq.receive(samples, 4800, waveform="uw", symbol_rate=2400))


def simulate(taps, points):
    link = turboeq.IdealLink(channel=taps, modulation=points, info_bits=30)
    receiver = turboeq.TurboSettings(turbo_iterations=1)
    return turboeq.simulate(link, receiver, ebn0=5, frames=1, workers=1).points[0].ber()


CALLS = {
    "map_bits": (turboeq.map_bits, (LLRS > 0).astype(np.uint8), POINTS),
    "soft_map": (turboeq.soft_map, LLRS, POINTS),
    "demap": (turboeq.demap, Y[:, :40], np.ones((3, 40)), POINTS, LLRS),
    "equalize": (equalize, *LINK, LLRS),
    "equalize known": (equalize, *LINK, LLRS[:, :56], KNOWN),
    "equalize varying": (equalize, Y, np.tile(TAPS, (3, 42, 1)), np.ones((3, 42)), POINTS, LLRS),
    "equalize window": (partial(equalize, window=(2, 3), self_iterations=1), *LINK, LLRS),
    "equalize both ways": (partial(equalize, bidirectional=True), *LINK, LLRS),
    "equalize map": (partial(equalize, equalizer="map"), *LINK, LLRS),
    "feedback_gain": (turboeq.feedback_gain, TAPS, np.array([5.0, 9]), np.ones(2), np.ones(2) / 2),
    "ChannelEmulator": (emulate, Y[0], TAPS),
    "watterson": (fade, np.array([0.0, 2]), np.array([1.0, 1]), np.array([0.0, -3])),
    "receive": (receive, np.resize(Y, 3000)),
    "IdealLink": (simulate, TAPS, POINTS),
}


def as_tuple(result):
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("name", CALLS)
def test_the_layout_in_memory_makes_no_difference(name):
    function, *arguments = CALLS[name]
    expected = as_tuple(function(*arguments))
    for changed in zip(*map(layouts, arguments), strict=True):
        for result, wanted in zip(as_tuple(function(*changed)), expected, strict=True):
            np.testing.assert_allclose(result, wanted, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", CALLS)
def test_odd_arrays_give_numbers_or_an_input_error(name):
    function, *sound = CALLS[name]
    rng = np.random.default_rng(list(name.encode()))
    for _ in range(ROUNDS):
        arguments = odd_arguments(rng, sound)
        try:
            results = as_tuple(function(*arguments))
        except turboeq.InputError:
            continue
        assert not any(np.isnan(result).any() for result in results), arguments
