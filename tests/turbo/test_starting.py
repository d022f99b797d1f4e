# SPDX-License-Identifier: GPL-3.0-or-later
"""When the first estimate puts back what the suppressor removed."""

from types import SimpleNamespace as Record

import numpy as np
import pytest

from turboeq.estimation import Observation
from turboeq.turbo import starting


def estimate(snr=10.0, spread=3.0, powers=(1,), noise=2.0):
    powers = np.array(powers) * snr * noise / sum(powers)
    fading, responses = Record(spread=spread / 2400), np.eye(len(powers), 8)
    return Record(
        powers=powers,
        responses=responses,
        fading=fading,
        noise=Record(level=noise, local=np.array([noise])),
    )


def puts_back(monkeypatch, removed=1.0, antennas=1, kept=None, **whole):
    samples = np.full(8, 5, np.complex64)
    seen = Observation(samples, np.ones(4, bool), 48, removed=removed * samples)
    without, with_it = kept or estimate(), estimate(**{"noise": 0.5} | whole)

    def first_estimate(observation, symbols, spread):
        assert spread == 2 / 2400
        assert observation is seen or np.allclose(observation.samples, 5 + 5 * removed)
        return without if observation is seen else with_it

    monkeypatch.setattr(starting, "first_estimate", first_estimate)
    frame = Record(symbol_rate=2400, antennas=antennas)
    return starting.rough_estimate(seen, None, frame) is with_it


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ({"removed": 0.35, "noise": 2}, {"removed": 0.25, "noise": 2}),
        ({"removed": 0.25, "noise": 1.6}, {"removed": 0.25, "noise": 1.8}),
        ({"removed": 0.04}, {"removed": 0.02}),
        ({"removed": 20}, {"removed": 1e4}),
        ({"removed": 5, "antennas": 2}, {"removed": 1e4, "antennas": 2}),
        ({"snr": 7.5}, {"snr": 6.5}),
        ({"spread": 5.9}, {"spread": 6.1}),
        (
            {"spread": 1.9, "kept": estimate(spread=0.1)},
            {"spread": 2.1, "kept": estimate(spread=0.1)},
        ),
        ({"powers": (1, 1, 0.09)}, {"powers": (1, 1, 0.11)}),
    ],
)
def test_only_what_looks_like_more_of_the_signal_is_put_back(monkeypatch, yes, no):
    assert puts_back(monkeypatch, **yes)
    assert not puts_back(monkeypatch, **no)
