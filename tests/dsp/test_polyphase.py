# SPDX-License-Identifier: GPL-3.0-or-later
"""The fast ways to change rate and frequency, against their definitions."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from built_frames import gaussian
from turboeq.dsp.conversion import Mixer
from turboeq.dsp.filters import lowpass

SAMPLES = gaussian(np.random.default_rng(1), 9000).astype(np.complex64)
RATIOS = [Fraction(each) for each in ("1", "1/2", "2/5", "4", "64/147", "1/31", "128/3")]


@pytest.mark.parametrize("ratio", RATIOS, ids=str)
def test_a_simple_ratio_gives_what_any_positions_do_even_beyond_the_samples(instruction_set, ratio):
    response, samples = lowpass(0.1, 0.25), SAMPLES[: min(round(9000 / ratio), 9000)].copy()
    samples[[40, 90]] = np.nan, 1e35j
    outputs = range(3, round((len(samples) + 150) * ratio))
    expected = response.at(samples, np.array(outputs) / float(ratio), origin=70)
    assert_allclose(response.at_ratio(samples, ratio, outputs, 70), expected, atol=3e-6)


@pytest.mark.parametrize("ratio", RATIOS, ids=str)
def test_an_output_is_the_same_to_the_bit_wherever_in_a_call_it_lies(instruction_set, ratio):
    response = lowpass(0.1, 0.25)
    whole = response.at_ratio(SAMPLES, ratio, range(280), 0)
    for start, stop in (0, 1), (7, 10), (33, 279), (101, 101):
        part = response.at_ratio(SAMPLES, ratio, range(start, stop), 0)
        assert_array_equal(part, whole[start:stop])


def test_the_time_of_an_output_stays_exact_after_years():
    response, ratio, late = lowpass(0.1, 0.25), Fraction(3, 7), 10**14
    found = response.at_ratio(SAMPLES, ratio, range(3 * late, 3 * late + 99), 7 * late)
    assert_array_equal(found, response.at_ratio(SAMPLES, ratio, range(99), 0))


@pytest.mark.parametrize("first", [0, -300, 10**9 + 5])
def test_the_mixer_turns_each_sample_by_its_index_however_the_stream_is_cut(instruction_set, first):
    whole, cut = Mixer(-0.1234, 2.0), Mixer(-0.1234, 2.0)
    whole.index = cut.index = first
    mixed = whole.process(SAMPLES[:1000])
    expected = 2 * SAMPLES[:1000] * np.exp(-2j * np.pi * 0.1234 * (first + np.arange(1000)))
    assert_allclose(mixed, expected, atol=1e-5)
    parts = [cut.process(part) for part in np.split(SAMPLES[:1000], [1, 1, 256, 300, 900])]
    assert_array_equal(np.concatenate(parts), mixed)
