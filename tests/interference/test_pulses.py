# SPDX-License-Identifier: GPL-3.0-or-later
"""The disturbance's power over time."""

import numpy as np
import pytest

from disturbed import tone
from turboeq.interference.excess import evidence, significant_excess
from turboeq.interference.pulses import measure_pulses, pair_powers

PAIRS = 12000


def found_in(variances, seed=1):
    measured = (np.random.default_rng(seed).exponential(size=PAIRS) * (1 + variances)).astype("f")
    return measure_pulses(measured, np.ones(PAIRS, np.float32), np.ones(PAIRS, bool))


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_next_to_no_pulses(seed):
    found = found_in(0, seed)
    assert found.rate is None
    assert found.variances.mean() < 0.01


@pytest.mark.parametrize("period", [24.02, 61.7])
def test_pulses_too_weak_to_be_seen_alone_are_found_by_their_period(period):
    on = np.arange(PAIRS) % period < period / 6
    found = found_in(3 * on)
    assert found.rate == pytest.approx(1 / period, rel=2e-3)
    assert np.mean(found.variances[on] > 1) > 0.75
    assert found.variances[on].mean() == pytest.approx(3, rel=0.2)
    assert found.variances[~on].mean() < 0.1


def test_a_train_that_stops_is_not_carried_on():
    on = np.arange(PAIRS) % 40 < 4
    found = found_in(30 * on * (np.arange(PAIRS) < 8000))
    assert found.variances[:7000][on[:7000]].mean() == pytest.approx(30, rel=0.2)
    assert found.variances[9000:][on[9000:]].mean() < 0.3


@pytest.mark.parametrize(("length", "variance"), [(2, 300), (20, 6), (500, 1)])
def test_a_single_crash_is_found_with_its_edges(length, variance):
    variances = np.zeros(PAIRS)
    variances[5000 : 5000 + length] = variance
    found = found_in(variances)
    assert found.rate is None
    assert 0.3 * variance < found.variances[5000 : 5000 + length].mean() < 2 * variance
    assert not found.variances[5001 + 2 * length :][:100].any()


def test_samples_that_are_not_valid_hold_no_pulses():
    valid = np.arange(PAIRS) % 50 > 5
    assert not measure_pulses(np.where(valid, 1.0, 99.0), np.ones(PAIRS), valid).variances.any()


def test_power_counts_in_the_band_and_less_beside_it():
    assert pair_powers(tone(64, 0))[1:] == pytest.approx(16 / 6)
    assert pair_powers(tone(64, 2400))[1:] == pytest.approx(0.6)


def test_a_fine_scale_hides_its_finds_from_a_coarse_one():
    measured = np.full(41, 2.0)
    measured[5], measured[20:] = 100, 5
    excess = significant_excess(measured, np.full(41, 2.0), (((1,), 9.0), ((9,), 2.4)))
    assert excess.tolist() == pytest.approx([0] * 5 + [98] + [0] * 18 + [3] * 17)


def test_equalized_symbols_give_back_the_noise_that_they_took_up():
    measured, owed = evidence(np.ones(2), np.full(2, 3.0), np.array([True, False]), 1.0)
    assert (measured.tolist(), owed.tolist()) == ([1.75, 1], [0, 3])


def test_the_weak_flanks_of_a_train_count_too():
    phases = np.arange(PAIRS) % 24.02
    flanks = (phases > 5) & (phases < 9)
    found = found_in(100 * (phases < 4) + 0.8 * ((phases >= 4) & (phases < 10)))
    assert np.mean(found.variances[flanks] > 0.3) > 0.3


def test_the_pairs_beside_a_strong_pulse_are_not_quite_trusted():
    phases = np.arange(PAIRS) % 24
    found = found_in(200 * ((phases > 0) & (phases < 5)))
    assert found.variances[phases % 5 == 0].reshape(-1, 5)[:, :2].min() > 2


def test_a_chance_dip_within_a_crash_is_not_trusted():
    measured, expected = np.ones((2, PAIRS), np.float32)
    measured[5000:5060], measured[5028:5034] = 100, 2
    found = measure_pulses(measured, expected, np.ones(PAIRS, bool))
    assert found.variances[5000:5060].min() > 30
