# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq.simulation.tally import Counts, Tally

BITS = 500


def tally_of(errors):
    return Tally(len(errors), BITS * len(errors), (Counts.of(np.array(errors), len(errors)),))


def test_block_interval_has_the_tabulated_values():
    assert tally_of([1] * 5 + [0] * 15).bler_interval() == pytest.approx((0.0866, 0.4910), abs=1e-4)
    assert tally_of([0] * 100).bler_interval() == pytest.approx((0, 1 - 0.025**0.01))


def test_bit_interval_covers_the_truth_when_errors_come_in_bursts():
    rng = np.random.default_rng(1)
    truth = 0.1 * 20 / BITS
    runs = [tally_of((rng.random(400) < 0.1) * rng.geometric(1 / 20, 400)) for _ in range(400)]
    covered = np.mean([low <= truth <= high for low, high in map(Tally.ber_interval, runs)])
    assert 0.92 <= covered <= 0.985


@given(*[st.lists(st.integers(0, BITS), min_size=1, max_size=30)] * 2)
def test_tallies_add_and_intervals_hold_the_rate(first, second):
    total = Tally() + tally_of(first) + tally_of(second)
    assert total == tally_of(first + second)
    for rate, (low, high) in (
        (total.ber(), total.ber_interval()),
        (total.bler(), total.bler_interval()),
    ):
        assert 0 <= low <= rate <= high <= 1
