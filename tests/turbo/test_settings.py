# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings' documented defaults, limits and schedules."""

import math

import numpy as np
import pytest

from turboeq import InputError, TurboSettings
from turboeq.turbo.settings import check_settings, decaying_damping

PLAIN = {
    "equalizer": "dfe-ep",
    "window": None,
    "bidirectional": False,
    "self_iterations": 0,
    "damping": 0.0,
    "damping_domain": "precision",
    "turbo_iterations": 10,
    "llr_scale": 1.0,
    "llr_clip": 50.0,
    "ldpc_iterations": 50,
    "ldpc_algorithm": "sum-product",
    "ldpc_keep_state": False,
    "early_stop": True,
}
BOTH_WAYS = {"bidirectional": True, "damping_domain": "moments"}
RECEIVER = {"turbo_iterations": 7, "llr_clip": 20}


@pytest.mark.parametrize(
    ("name", "differences"),
    [
        ("plain", {}),
        ("bidirectional", BOTH_WAYS | {"self_iterations": 1, "damping": 0.35, "llr_clip": 8}),
        ("receiver", BOTH_WAYS | RECEIVER | {"self_iterations": [0, 1], "damping": [0.1, 0.35]}),
        ("linear", RECEIVER | {"equalizer": "le-ic"}),
        ("classical", RECEIVER | {"equalizer": "dfe-hard", "turbo_iterations": 0}),
    ],
)
def test_the_presets_are_as_documented(name, differences):
    described = TurboSettings.preset(name).describe()
    assert described == PLAIN | differences
    assert TurboSettings(**described) == TurboSettings.preset(name)


def test_a_change_of_direction_brings_or_ends_its_tuning_but_keeps_what_was_chosen():
    chosen = TurboSettings(damping=0.2, llr_clip=90).changed(bidirectional=True)
    assert (chosen.self_iterations, chosen.damping, chosen.llr_clip) == (1, 0.2, 90)
    assert chosen.changed(self_iterations=0).changed(turbo_iterations=3).self_iterations == 0
    assert chosen.changed(bidirectional=False) == TurboSettings(llr_clip=90)
    for other in "dfe-app", "le-ic":
        assert TurboSettings(equalizer=other).changed(bidirectional=False).self_iterations == 0
        assert chosen.changed(equalizer=other) == TurboSettings(equalizer=other, llr_clip=90)
    linear = TurboSettings(equalizer="le-ic", self_iterations=2)
    assert linear.changed(llr_clip=9).self_iterations == 2


def test_a_schedule_keeps_its_last_value_and_is_stored_in_its_shortest_form():
    settings = TurboSettings(self_iterations=[3, 0, 2, 1, 1], damping=[0.5, 0.5])
    assert (settings.self_iterations, settings.damping) == ((3, 0, 2, 1), 0.5)
    assert [settings.equalizer_at(index).self_iterations for index in range(6)] == [
        3,
        0,
        2,
        1,
        1,
        1,
    ]
    assert TurboSettings(damping=[0.3]).damping == 0.3
    assert TurboSettings(damping=[0.3, 0.2, 0.3]).damping == (0.3, 0.2, 0.3)
    assert TurboSettings(equalizer="mfb").equalizer_at(0).equalizer == "dfe-ep"
    assert TurboSettings(equalizer="map").equalizer_at(0).equalizer == "map"


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("turbo_iterations", [0, 200], [-1, 201]),
        ("llr_scale", [0.01, 100], [0, 100.5]),
        ("llr_clip", [0.01, 1e6], [0, 1e6 + 0.5]),
        ("ldpc_iterations", [1], [0]),
        ("damping", [[0] * 201], [[], [0] * 202, [[0]], "0"]),
    ],
)
def test_each_range_ends_where_it_says(name, allowed, refused):
    for value in allowed:
        TurboSettings(**{name: value})
    for value in refused:
        with pytest.raises(InputError, match=name.split("_")[-1]):
            TurboSettings(**{name: value})


@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_llrs_are_scaled_before_they_are_clipped(scale):
    limited = TurboSettings(llr_scale=scale, llr_clip=5).limit(np.float32([-20, 2, 20]))
    assert limited.tolist() == [-5, 2 * scale, 5]


@pytest.mark.parametrize(("floor", "passes"), [(0.5, 2.5), (0, 0.1), (0.9, 50), (0.2, 7)])
def test_decaying_damping_follows_its_formula_down_to_the_floor(floor, passes):
    schedule = decaying_damping(floor, passes)
    expected = [max(floor, 1 - math.exp(index / passes) / 10) for index in range(len(schedule))]
    assert schedule == pytest.approx(expected, abs=1e-6)
    assert schedule.index(floor) == len(schedule) - 1


@pytest.mark.parametrize("arguments", [(-0.1, 1), (0.95, 1), (0.5, 0.05), (0.5, 50.5)])
def test_decaying_damping_checks_its_arguments(arguments):
    with pytest.raises(InputError, match="the damping's"):
        decaying_damping(*arguments)


def test_a_receiver_takes_only_what_it_can_run():
    assert check_settings(None) == TurboSettings.preset("receiver")
    for name in "le-ic", "map":
        assert check_settings(TurboSettings(equalizer=name)).equalizer == name
    for wrong, cause in [
        ("dfe-ep", "not str"),
        (TurboSettings(equalizer="mfb"), "matched-filter"),
        (TurboSettings(window=(2, 3)), "sliding window"),
    ]:
        with pytest.raises(InputError, match=cause):
            check_settings(wrong)
