# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference meter and picture, on made-up measurements whose exact sums are known."""

from types import SimpleNamespace as Record

import numpy as np
import pytest
from numpy.testing import assert_allclose

from built_jobs import job, lock
from turboeq.estimation import Observation
from turboeq.reception.interference import InterferenceMeter
from turboeq.reception.trace import ReceptionTrace

# The coded symbols lie in blocks 1 to 20 of 22. Bin 128 is 0 Hz.
PAIRS, BLOCKS, BINS, BIN_HZ = 1408, 22, 256, 18.75
SIGNAL, NOISE = 2.0, 0.01


def measured(bands=(), struck=(), rate=None, periodic_share=1.0, blanked=slice(0)):
    """A pass with two antennas. `bands` are (bins, density, blocks), `struck` (pairs, power)."""
    density, variances = np.zeros((BLOCKS, BINS)), np.zeros(PAIRS)
    for bins, value, blocks in bands:
        density[blocks, bins] += value
    for pairs, value in struck:
        variances[pairs] = value
    residual = np.sqrt(np.outer(variances + NOISE, [0.5, 1.5])).ravel()
    pulses = Record(variances=variances, rate=rate and rate / 2400, periodic_share=periodic_share)
    disturbance = Record(
        raw=Record(pairs=slice(0, PAIRS)),
        density=density,
        levels=np.full(2, NOISE),
        local=np.tile(variances + NOISE, (2, 1)),
        pulses=(pulses, pulses),
        residual=np.array([residual, residual]),
        whitener=Record(apply=lambda samples: samples),
    )
    valid = np.ones(PAIRS, bool)
    valid[blanked] = False
    seen = Observation(residual, valid, 48, received=np.ones(PAIRS, bool))
    channel = Record(
        observation=seen,
        energy_at=lambda pairs: 1.0,
        responses_over=lambda taps: np.ones((1, 2 * len(taps))),
        fading=Record(gains=np.ones((1, PAIRS))),
        noise=Record(level=NOISE),
    )
    frame = Record(
        symbol_rate=2400.0,
        code=Record(points=np.array([2, -2])),
        coded=slice(88, 1368),
        observations=(seen, seen),
        by_segment=lambda values: [values],
    )
    segment = Record(channels=(channel, channel), disturbance=disturbance)
    return Record(frame=frame, segments=(segment,), mean=np.ones(4), llrs=np.ones(4))


def band(first, count, level_db, blocks=slice(None)):
    return slice(first, first + count), SIGNAL * 10 ** (level_db / 10) * BINS / count, blocks


def pulses(count, level_db, first=100):
    return slice(first, first + count), SIGNAL * 10 ** (level_db / 10) * 1280 / count


def reported(*states):
    meter = InterferenceMeter()
    for state in states:
        meter.add(job(lock(), state), state)
    return meter.report()


def levels(*states):
    return [(each.kind, round(each.level_db, 2)) for each in reported(*states)]


def test_a_band_has_its_edges_and_counts_only_where_the_coded_symbols_are():
    (found,) = reported(measured([band(148, 20, 10, slice(0, 6))]))
    assert (found.level_db, found.time_share) == pytest.approx((10 - 6.0206, 0.25), abs=1e-3)
    assert (found.low, found.high) == pytest.approx((19.7 * BIN_HZ, 39.3 * BIN_HZ))
    assert reported(measured([band(148, 20, 10, [0, 21])])) == ()


@pytest.mark.parametrize(("pause_db", "share"), [(1, 0.5), (2.5, 1)])
def test_a_band_is_off_where_it_is_well_below_its_own_mean(pause_db, share):
    halves = band(148, 20, 10, slice(0, 11)), band(148, 20, pause_db, slice(11, None))
    assert reported(measured(halves))[0].time_share == share


def test_the_four_strongest_bands_are_kept_apart():
    bands = [band(40 + 35 * index, 5, level) for index, level in enumerate([3, 9, -1, 6, 0])]
    assert levels(measured(bands)) == [("band", level) for level in (9, 6, 3, 0)]


@pytest.mark.parametrize(("floor_db", "count"), [(-7, 2), (-5, 1)])
def test_bands_are_parted_by_a_valley_of_six_decibels(floor_db, count):
    bands = band(60, 20, 10), band(80, 20, 9 + floor_db), band(100, 20, 9)
    assert len(reported(measured(bands))) == count


@pytest.mark.parametrize(
    ("first", "count", "level_db", "heard"),
    [
        *((100, 5, -19.5, True), (100, 5, -20.5, False)),
        *((33, 2, 0, True), (30, 2, 0, False), (221, 2, 0, True), (224, 2, 0, False)),
    ],
)
def test_what_is_faint_or_far_from_the_signal_is_left_out(first, count, level_db, heard):
    assert levels(measured([band(first, count, level_db)])) == [("band", level_db)] * heard


@pytest.mark.parametrize(("over_noise", "count"), [(0.8, 0), (1.2, 1)])
def test_a_band_must_stand_above_the_noise(over_noise, count):
    state = measured([(slice(100, 140), over_noise, slice(None))])
    state.segments[0].channels[0].noise.level = 1.0
    assert len(reported(state)) == count


def test_crashes_have_their_energy_and_the_time_of_their_strong_part():
    struck = pulses(32, 3), pulses(32, -10, first=500), pulses(60, 20, first=0)
    (found,) = reported(measured(struck=struck, blanked=slice(48, 80)))
    assert (found.kind, found.time_share, found.blanked_share) == ("crashes", 0.025, 0.0125)
    assert found.level_db == pytest.approx(10 * np.log10(10**0.3 + 0.1))


def test_pulses_count_against_the_signal_and_against_the_bands():
    assert levels(measured(struck=[pulses(32, -19.5)])) == [("crashes", -19.5)]
    assert levels(measured(struck=[pulses(32, -20.5)])) == []
    assert len(reported(measured([band(100, 5, 20)], [pulses(32, 0.5)]))) == 2
    assert len(reported(measured([band(100, 5, 20)], [pulses(32, -0.5)]))) == 1


def test_the_rate_is_that_of_the_train_with_most_of_the_energy():
    def train(rate, level_db, periodic_share=1.0):
        return measured(struck=[pulses(32, level_db)], rate=rate, periodic_share=periodic_share)

    (found,) = reported(train(20, 0), train(49.4, 0), train(90, -3), train(49.8, 4.7712))
    assert (found.kind, found.pulse_rate) == ("pulses", pytest.approx(49.7))
    assert reported(train(20, 0), train(50, 0), train(52, 0))[0].kind == "crashes"
    assert [reported(train(50, 0, share))[0].pulse_rate for share in (0.4, 0.6)] == [None, 50]


@pytest.mark.parametrize(
    ("pairs", "blocks", "band_db", "count"),
    [(40, 1, 10, 1), (40, 2, 10, 2), (40, 1, 20, 2), (640, 3, 5, 2)],
)
def test_a_brief_band_under_a_crash_is_the_crashs_own_trace(pairs, blocks, band_db, count):
    state = measured([band(100, 5, band_db, slice(2, 2 + blocks))], [pulses(pairs, 3)])
    assert len(reported(state)) == count


def test_the_picture_has_the_density_over_the_noise_and_follows_the_carrier():
    trace = ReceptionTrace(9600, True, 1800)
    state = measured([(slice(140, 142), 0.99, slice(0, 4))], [(slice(640, 768), 0.09)])
    for start, offset in (0.001, 100), (0.641, 250):
        trace.add_pass(job(lock(), state, start=start, frequency_offset=offset), state)
    trace.finish_frame()
    expected = np.zeros((128, 23))
    expected[:, [5, 17]], expected[:, 11], expected[70, :2], expected[74, 12:14] = (
        10,
        np.nan,
        20,
        20,
    )
    assert trace.interference_band == (-500, 4300)
    assert_allclose(trace.interference.decibels(1.0)[0], expected, atol=1e-4)
