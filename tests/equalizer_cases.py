# SPDX-License-Identifier: GPL-3.0-or-later
"""Small links, solved once by the dense reference, for the equalizers' tests."""

from functools import cache
from types import SimpleNamespace

import numpy as np

import equalizer_reference as reference
from equalizer_reference import assert_same, make_link
from turboeq import equalize

RECEIVERS = {
    "le-ic": {"equalizer": "le-ic"},
    "si-ble-ic": {"equalizer": "le-ic", "self_iterations": 2, "damping": 0.5},
    "dfe-ep": {},
    "si-dfe-ep": {"self_iterations": 2, "damping": 0.5},
    "moments": {"self_iterations": 1, "damping": 0.4, "damping_domain": "moments"},
    "both-ways": {"bidirectional": True},
    "both-ways-app": {"bidirectional": True, "equalizer": "dfe-app"},
    "tuned": {
        "bidirectional": True,
        "self_iterations": 1,
        "damping": 0.35,
        "damping_domain": "moments",
    },
    **{name: {"equalizer": name} for name in ("dfe-app", "dfe-papp", "dfe-happ", "dfe-hard")},
}


def probes(symbols, data, length):
    known = np.exp(0.25j * np.pi * np.random.default_rng(5).integers(0, 8, symbols))
    known[np.arange(symbols) % (data + length) < data] = np.nan
    return known


@cache
def solved(modulation, symbols, length, receiver, pattern=None, window=None):
    known = probes(symbols, *pattern) if pattern else None
    link = make_link(modulation, symbols, length, 9, known=known)
    options = {"known": known, "window": window, **RECEIVERS[receiver]}
    return link, options, reference.equalize(*link.arguments, **options)


def check_alone_and_in_lanes(link, options, expected):
    assert_same(equalize(*link.arguments, **options), expected, 2e-3)
    y, priors = np.tile(link.y, (16, 1)), np.tile(link.priors, (16, 1))
    batch = equalize(y, link.taps, link.noise, link.points, priors, **options)
    last = SimpleNamespace(mean=batch.mean[-1], variance=batch.variance[-1], llrs=batch.llrs[-1])
    assert_same(last, expected, 2e-3)
