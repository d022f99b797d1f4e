# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision-directed tracking between pilots that are too sparse for the fading."""

from dataclasses import replace
from types import SimpleNamespace as Record

import numpy as np
import pytest

from built_frames import POOR, Path, serial_frame
from turboeq.turbo import RECEIVER_DEFAULTS, Pass, equalize_step, run_passes, tracking
from turboeq.turbo.segments import first_segments
from turboeq.turbo.tracking import track_from_data

FLUTTER = (Path(21.3, spread=10), Path(22.5, spread=10))
DISTURBED = (Path(17.3, spread=10), Path(24.5, spread=10))


def rounds_taken(frame, llrs, limit=10):
    """With an equalizer that always gives these LLRs."""
    calls = []
    track_from_data(frame, first_segments(frame), lambda _: calls.append(1) or llrs, limit)
    return len(calls)


@pytest.mark.parametrize(
    ("paths", "modulation", "snr_db"), [(FLUTTER, "qpsk", 17), (DISTURBED, "16qam", 26)]
)
def test_ten_hertz_of_spread_are_followed_with_pilots_at_eight(paths, modulation, snr_db):
    built = serial_frame(paths, snr_db, seed=1, modulation=modulation)
    (from_pilots,) = first_segments(built.frame)[0].channels
    assert built.channels[0].error_of(from_pilots) > 0.1
    first = next(run_passes(built.frame, RECEIVER_DEFAULTS))
    assert built.channels[0].error_of(first.channels[0]) < built.noise
    assert built.bit_errors(first) == 0


def test_two_antennas_track_together_where_one_is_too_weak():
    built = serial_frame(DISTURBED, 11, seed=2, antennas=2)
    state = equalize_step(Pass(built.frame), RECEIVER_DEFAULTS)
    for truth, estimate in zip(built.channels, state.channels, strict=True):
        assert truth.error_of(estimate) < 0.5 * built.noise


@pytest.mark.parametrize("snr_db", [-3, 30])
def test_no_round_is_spent_while_the_pilots_suffice(snr_db):
    assert rounds_taken(serial_frame(POOR, snr_db, seed=3).frame, None) == 0


def test_no_round_is_spent_on_samples_that_are_missing():
    frame = serial_frame(POOR, 25, seed=3).frame
    (seen,) = frame.observations
    valid = np.arange(len(seen.valid)) < 3000
    cut = replace(seen, valid=valid, samples=seen.samples * valid.repeat(2))
    assert rounds_taken(replace(frame, observations=(cut,)), None) == 0


def test_the_rounds_end_when_all_is_followed_or_nothing_more_is_gained():
    built = serial_frame(DISTURBED, 25, seed=4)
    size = len(built.air_bits)
    assert 2 <= rounds_taken(built.frame, built.signed(np.full(size, 20.0))) <= 7
    assert 3 <= rounds_taken(built.frame, np.zeros(size)) <= 5
    assert rounds_taken(built.frame, np.zeros(size), limit=1) == 1


def made_up(errors, noise=0.1):
    """A segment whose channel has the power 8, and this error at each pair."""
    variances = np.outer(errors, [0.25, 0.25])
    gains = np.full((2, len(errors)), 2**0.5)
    fading = Record(gains=gains, block=1, variances=variances + 1, left_out_variances=variances)
    seen = Record(window=12, valid=np.ones(len(errors), bool))
    channel = Record(fading=fading, observation=seen, taps=range(4, 9), powers=np.array([1.0, 3]))
    channel.noise = Record(level=noise)
    return Record(channels=(channel,))


def scripted(monkeypatch, *errors, limit=20, noise=0.1, segments=1):
    """The LLRs that each round hands to the estimator, which answers with the next errors."""
    frame = Record(data=np.arange(1000) + 5, code=Record(points=np.array([3, 3j, -3, -3j])))
    script, given = [(made_up(each, noise),) * segments for each in errors], []

    def estimate(frame, segments, llrs, *_):
        given.append(llrs)
        return script[min(len(given), len(script) - 1)]

    monkeypatch.setattr(tracking, "next_segments", estimate)
    track_from_data(frame, script[0], lambda _: np.ones(2000), limit)
    return given


def lost(count):
    return np.where(np.arange(1000) < count, 4.0, 0)


def test_a_symbol_joins_once_the_error_is_below_seven_percent_of_the_channel(monkeypatch):
    errors = np.zeros(1000)
    errors[100:200], errors[300:400] = 0.57, 0.55
    (llrs,) = scripted(monkeypatch, errors, lost(0))
    assert np.flatnonzero(llrs == 0).tolist() == list(range(200, 400))
    assert len(scripted(monkeypatch, errors, lost(0), noise=1.1)) == 1
    assert len(scripted(monkeypatch, errors, lost(0), noise=1.2)) == 0


@pytest.mark.parametrize(
    ("counts", "rounds"),
    [
        *(([19], 0), ([21, 4, 2], 2), ([500], 3)),
        *(([500, 500, 500, 498], 3), ([500, 500, 500, 496], 6)),
    ],
)
def test_rounds_start_at_two_percent_lost_and_go_on_while_that_falls(monkeypatch, counts, rounds):
    assert len(scripted(monkeypatch, *map(lost, counts))) == rounds


@pytest.mark.parametrize(("segments", "rounds"), [(1, 6), (2, 3), (7, 1)])
def test_the_segments_of_a_frame_share_the_rounds(monkeypatch, segments, rounds):
    falling = map(lost, range(900, 0, -100))
    assert len(scripted(monkeypatch, *falling, limit=6, segments=segments)) == rounds
