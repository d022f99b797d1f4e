# SPDX-License-Identifier: GPL-3.0-or-later
"""Each path's own Doppler shift and spread: the search, and whole estimates that need it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from built_frames import POOR, RATE, Path, gaussian, path_gains, pilot_estimate, serial_frame
from turboeq.estimation import next_estimate
from turboeq.estimation.doppler import Doppler, Evidence, refine, scan_shift
from turboeq.estimation.fading import exact_gains, pace

DENSE = {"data": 32, "probe": 16, "periods": 100}


def hertz(*values):
    return Doppler(*np.divide(values, RATE))


def evidence_of(path, information=30.0, blocks=1500, seed=1):
    """Of one gain, seen every 16 symbols."""
    rng = np.random.default_rng(seed)
    gains = path_gains(rng, path, 16 * blocks)[8::16]
    scores = information * gains + np.sqrt(information) * gaussian(rng, blocks)
    times = 8 + 16.0 * np.arange(blocks)
    return Evidence(np.full((blocks, 1, 1), information), scores[:, None], times, 16 * blocks)


def shifts_by_delay(estimate):
    order = np.argsort(np.abs(estimate.responses).argmax(axis=1))
    return (np.array(estimate.fading.dopplers)[order, 0] + estimate.frequency) * RATE


@pytest.mark.parametrize("shift", [-14.5, -3, 7.3, 14.5])
def test_the_scan_finds_any_shift(shift):
    found = scan_shift(evidence_of(Path(0, 1, shift, 1)), hertz(0, 1))
    assert found.shift * RATE == pytest.approx(shift, abs=0.45)
    assert found.spread * RATE == pytest.approx(2.2, abs=0.2)


def test_the_scan_keeps_a_guess_that_fits_and_widens_one_that_is_far_too_narrow():
    evidence = evidence_of(Path(0, 1, 5, 1))
    assert scan_shift(evidence, hertz(5.2, 1.1)) == hertz(5.2, 1.1)
    assert scan_shift(evidence, hertz(5, 0.05)).spread * RATE > 1
    assert scan_shift(evidence_of(Path(0, 0, 5, 1)), hertz(5, 0.02)) == hertz(5, 0.02)


def test_of_aliases_that_fit_alike_the_scan_takes_the_least_shift():
    information, scores, times, duration = evidence_of(Path(0, 1, 10, 1))
    sparse = Evidence(information[::18], scores[::18], times[::18], duration)
    assert scan_shift(sparse, hertz(-6.7, 1)).shift * RATE == pytest.approx(10 - 8.33, abs=0.72)


@pytest.mark.parametrize(
    ("spread", "guess", "factor"), [(3, (2.5, 1.5), 1.25), (0.5, (2.2, 1), 1.25), (9, (1, 2), 2)]
)
def test_the_climb_ends_at_the_true_spectrum(spread, guess, factor):
    found = refine(evidence_of(Path(0, spread, 2, 1)), hertz(*guess), factor, None)
    assert found.spread * RATE == pytest.approx(spread, rel=0.22)
    assert found.shift * RATE == pytest.approx(2, abs=0.1 + 0.07 * spread)


def test_the_climb_ends_between_its_steps_and_after_five_at_most():
    evidence = evidence_of(Path(0, 3, 0, 1), information=1.0)
    ends = [refine(evidence, hertz(0, guess), 1.25, None).spread for guess in (2, 2.15, 2.3, 4.2)]
    assert np.ptp(ends) < 0.02 * ends[0]
    assert refine(evidence, hertz(0, 0.5), 1.25, None).spread * RATE == pytest.approx(0.5 * 1.25**5)


def test_a_gain_that_shows_little_keeps_near_the_usual_spread():
    faint, strong = (evidence_of(Path(0, 3, 0, 1), information) for information in (1e-5, 30))
    assert refine(faint, hertz(0, 2), 1.25, 1 / RATE).spread * RATE == pytest.approx(1, rel=0.05)
    assert refine(strong, hertz(0, 2), 1.25, 1 / RATE).spread * RATE > 2.7


def test_merged_blocks_add_up_and_lie_where_their_evidence_does():
    information = np.array([1.0, 3, 0, 0, 2]).reshape(5, 1, 1)
    merged = Evidence(information, np.c_[1:6], np.r_[0.0:50:10], 50).merged(2)
    assert_allclose(merged.information.ravel(), [4, 0, 2])
    assert_allclose(merged.scores.ravel(), [3, 7, 5])
    assert_allclose(merged.times, [7.5, 25, 40])


def test_the_pace_is_set_by_the_fastest_gain_that_matters():
    dopplers = [Doppler(0, 1), Doppler(-2, 3), Doppler(0, 40)]
    assert pace(dopplers, np.array([8, 0.1, 0.01])) == pytest.approx(5)


@pytest.mark.parametrize("shifts", [(0, 10), (-5, 5), (3, 13), (-2, 6.36), (8.36, 8.36)])
@pytest.mark.parametrize("seed", [2, 5])
def test_shifts_are_told_from_their_aliases_with_pilots_at_eight_hertz(shifts, seed):
    built = serial_frame([Path(21.3, 1, shifts[0]), Path(26.1, 1, shifts[1])], 15, seed=seed)
    estimate = pilot_estimate(built)
    assert_allclose(shifts_by_delay(estimate), shifts, atol=0.5)
    assert built.channels[0].error_of(estimate) < 0.5 * built.noise
    if shifts[0] != shifts[1]:
        assert not estimate.fading.settled
        assert estimate.fading.block <= 8


@pytest.mark.parametrize("layout", [{}, DENSE])
def test_a_weak_path_far_off_is_found(layout):
    built = serial_frame([Path(21.3, 1, 0, 0.9), Path(26.1, 1, 10, 0.1)], 15, seed=2, **layout)
    estimate = pilot_estimate(built)
    assert_allclose(shifts_by_delay(estimate), (0, 10), atol=0.5)
    assert estimate.frequency * RATE == pytest.approx(0.5, abs=0.8)
    assert built.channels[0].error_of(estimate) < 0.3 * built.noise


def test_paths_whose_pulses_overlap_are_parted_by_their_shifts():
    built = serial_frame([Path(21.3, 1, 0), Path(22.5, 1, 10)], 20, seed=3, **DENSE)
    assert built.channels[0].error_of(pilot_estimate(built)) < 0.25 * built.noise


def test_a_fading_path_beside_a_steady_one_gets_its_own_spread():
    built = serial_frame([Path(21.3, 0, power=0.98), Path(26.1, 1.5, power=0.02)], 30, seed=0)
    estimate = pilot_estimate(built)
    steady, fading = (each.spread * RATE for each in estimate.fading.dopplers)
    assert steady < 0.1
    assert fading == pytest.approx(1.5, rel=0.3)
    assert estimate.fading.spread * RATE == pytest.approx(steady, rel=0.15)
    assert built.channels[0].error_of(estimate) < 0.5 * built.noise


def test_data_that_leak_into_the_pilots_get_no_spectrum_of_their_own():
    steady = [Path(20, 0, power=0.7), Path(21.2, 0, power=0.25), Path(27.5, 0, power=0.05)]
    estimate = pilot_estimate(serial_frame(steady, 25, seed=3, **DENSE))
    assert max(each.spread for each in estimate.fading.dopplers) * RATE < 0.2


def test_a_true_echo_that_looks_like_a_ghost_is_taken_back():
    built = serial_frame([Path(18, 0, power=0.94), Path(30, 0, power=0.06)], 20, seed=4)
    assert built.channels[0].error_of(pilot_estimate(built)) < 0.4 * built.noise


def test_an_ordinary_channel_settles_and_is_smoothed_in_long_blocks():
    built = serial_frame(POOR, 10, seed=5, **DENSE)
    first = pilot_estimate(built)
    later = next_estimate(first, built.frame.soft_symbols(None)).fading
    assert (later.settled, later.rounds, later.block) == (True, first.fading.rounds + 1, 64)
    assert later.variances.shape == (-(-later.gains.shape[1] // 64), 2)


def test_known_gains_are_made_orthonormal_and_tell_their_spread():
    rng = np.random.default_rng(6)
    one, other = (path_gains(rng, Path(0, 6, 0, power), 24000) for power in (3, 0.2))
    fading = exact_gains(np.array([one, other, one - other], np.complex64))
    assert_allclose(fading.gains @ fading.gains.conj().T / 24000, np.eye(2), atol=1e-3)
    assert fading.spread * RATE == pytest.approx(6, rel=0.1)
    assert fading.dopplers == (Doppler(0, fading.spread),) * 2
    assert (fading.block, fading.variances.tolist()) == (24000, [[0, 0]])
