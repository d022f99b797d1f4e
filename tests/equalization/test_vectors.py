# SPDX-License-Identifier: GPL-3.0-or-later
"""Stored cases, on whose answers two separate double-precision programs agree."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import equalizer_reference as reference
from turboeq import equalize


def _complex_arrays(entry):
    return np.array(entry["re"]) + 1j * np.array(entry["im"]) if "re" in entry else entry


CASES = json.loads(
    Path(__file__).with_name("vectors.json").read_text(), object_hook=_complex_arrays
)
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def _arguments(case):
    return [case[key] for key in ("y", "taps", "noise_variance", "points", "prior_llrs")]


def _options(case):
    return {key: case[key] for key in ("equalizer", "window", "self_iterations", "damping")}


@each_case
def test_one_frame_and_a_batch_match(case, instruction_set):
    _, taps, noise, points, priors = _arguments(case)
    reference.assert_same(equalize(*_arguments(case), **_options(case)), SimpleNamespace(**case))

    rows = {key: np.tile(case[key], (16, 1)) for key in ("y", "mean", "variance", "llrs")}
    batch = equalize(rows["y"], taps, noise, points, np.tile(priors, (16, 1)), **_options(case))
    reference.assert_same(batch, SimpleNamespace(**rows))


@pytest.mark.parametrize("case", CASES[::5], ids=lambda case: case["name"])
def test_the_dense_reference_matches(case):
    found = reference.equalize(*_arguments(case), **_options(case))
    reference.assert_same(found, SimpleNamespace(**case), 1e-5)
