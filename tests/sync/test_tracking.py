# SPDX-License-Identifier: GPL-3.0-or-later
"""The pilots' measurements, the clock, the carrier and the tracker, each against the truth."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import turboeq
from sync_bench import LEAD, RATE, acquired, burst_ends, finish, on_air
from turboeq.sync import FrameJob, Synchronizer
from turboeq.sync import tracker as tracking
from turboeq.sync.carrier import CarrierTracker
from turboeq.sync.clock import Clock
from turboeq.sync.follower import Follower
from turboeq.sync.grid import CELLS_PER_INTERVAL, Grid
from turboeq.sync.pilots import Pilots, timing_error
from turboeq.sync.track import Track

GRID = Grid(2400.0)
LAGS = np.arange(96)


def pulse(lag):
    """The power of a raised-cosine pulse that peaks at this lag."""
    symbols = (LAGS - lag) / 2
    return (np.sinc(symbols) * np.cos(0.3 * np.pi * symbols) / (1.0001 - (0.6 * symbols) ** 2)) ** 2


def followed(samples, waveform, intervals):
    follower = Follower(acquired(samples, waveform))
    for _ in range(intervals):
        finish(follower.advance())
    return follower.tracker


@pytest.mark.parametrize(
    ("waveform", "mode", "energies"),
    [("stanag4539", "3200S", {31}), ("stanag4285", "600S", {48, 32, 16}), ("uw", "2400", {32})],
)
def test_pilots_are_summed_probe_by_probe_and_give_the_paths_shares(waveform, mode, energies):
    tracker = followed(on_air(waveform, mode, 3, "1,0,0,0,0,0,0.5", 40), waveform, 0)
    pilots = finish(tracker.pilots(tracker.line, range(2560, 5120)))
    assert set(np.round(pilots.energies[1:-1])) == energies
    shares = pilots.profile().shares
    assert (shares[48], shares[60]) == pytest.approx((0.8, 0.2), abs=0.07)


@given(delay=st.floats(-1, 1), lag=st.floats(30, 31), gain=st.floats(0.05, 3))
def test_a_timing_error_is_measured_however_the_paths_fade(delay, lag, gain):
    usual, now = pulse(lag) + pulse(60), gain * pulse(lag + delay) + pulse(60 + delay)
    assert timing_error(now, usual)[0] == pytest.approx(delay, abs=0.15)


@pytest.mark.parametrize("ppm", [-2900, -40, 0, 700])
def test_the_clock_is_found_while_two_paths_take_turns(ppm):
    clock = Clock.start(96, 600)
    for step in range(24):
        slip, share = 1200e-6 * ppm * step, np.sin(0.4 * step) ** 2
        clock = clock.added([share * pulse(40) + (1 - share) * pulse(50)], [1], [slip]).narrowed()
    assert 1e6 * clock.stretch == pytest.approx(ppm, abs=3)
    assert len(clock.stacks) < 150
    centred, profile = clock.centred(slip)
    assert centred - slip == pytest.approx(-3, abs=1)
    assert profile[[43, 53]] == pytest.approx([0.5, 0.5], abs=0.06)


def test_a_clock_that_was_misjudged_at_first_is_not_stuck():
    clock, slip = Clock.start(96, 600), 0.0
    for step in range(200):
        slip += 1200e-6 * (900 if step < 8 else 400)
        clock = clock.added([pulse(48)], [1], [slip]).narrowed()
    assert 1e6 * clock.stretch == pytest.approx(400, abs=10)


def test_the_clock_goes_on_across_missing_symbols():
    clock = Clock.start(96, 600)
    for step in range(8):
        clock = clock.added([pulse(48)], [1], [2.4 * step])
    later = clock.skipped(1000)
    assert later.centred(2.4 * 7)[0] == pytest.approx(2.4 * 7 + 4, abs=0.3)


@pytest.mark.parametrize("ppm", [-2500, 2500])
@pytest.mark.parametrize(("waveform", "mode"), [("uw", "2400"), ("stanag4539", "3200S")])
def test_a_clock_far_off_is_followed_from_the_start(waveform, mode, ppm):
    (end,) = burst_ends(on_air(waveform, mode, 3, "ccir-poor", clock_ppm=ppm), waveform=waveform)
    assert (end.clock_ppm, end.fault, end.discontinuities) == (pytest.approx(ppm, abs=40), None, ())


def test_a_path_that_takes_over_while_the_clock_is_rough_is_no_slip():
    signal = on_air("stanag4539", "3200S", 3, "ccir-poor", clock_ppm=2500, seed=11)
    (end,) = burst_ends(signal, waveform="stanag4539")
    assert end.discontinuities == ()


def test_a_clock_beyond_reach_is_named():
    end, *_ = burst_ends(on_air("mil110a", "2400S", 2, clock_ppm=3200), waveform="mil110a")
    assert end.fault == "the sample rate is 3000 ppm or more off"


def test_the_carrier_keeps_its_drift_through_a_fade():
    tracker, rng = CarrierTracker(GRID, 0, 20 / 2400), np.random.default_rng(1)
    for interval in range(16):
        seconds = (interval + np.arange(CELLS_PER_INTERVAL) / CELLS_PER_INTERVAL) / 2
        expected, is_heard = tracker.expected(), not 8 <= interval < 12
        turns = 20 * seconds + 1.5 * seconds**2 - expected * 2400 * seconds
        cells = is_heard * np.exp(2j * np.pi * turns) + 0.3 * rng.normal(size=len(turns))
        tracker.add(cells[None].astype(np.complex64), float(is_heard))
    knots, frequencies = tracker.course(range(9600, 19200))
    assert 2400 * frequencies == pytest.approx(20 + 3 * knots / 2400, abs=0.5)


@pytest.mark.parametrize("drift", [-4, 4])
def test_the_carrier_is_followed_far_beyond_the_frequencies_that_were_watched_at_first(drift):
    tracker = CarrierTracker(GRID, 0, 0.0)
    for interval in range(100):
        seconds = (interval + np.arange(CELLS_PER_INTERVAL) / CELLS_PER_INTERVAL) / 2
        turns = drift / 2 * seconds**2 - tracker.expected() * 2400 * seconds
        tracker.add(np.exp(2j * np.pi * turns)[None], 1.0)
    knots, frequencies = tracker.course(range(120_000))
    assert 2400 * frequencies == pytest.approx(drift * knots / 2400, abs=0.5)


def test_a_course_that_bends_goes_on_straight_beyond_either_end():
    tracker = CarrierTracker(GRID, 0, 0.0)
    for interval in range(16):
        seconds = (interval + np.arange(CELLS_PER_INTERVAL) / CELLS_PER_INTERVAL) / 2
        turns = seconds**2 - 2.5 * np.maximum(seconds - 4, 0) ** 2
        tracker.add(np.exp(2j * np.pi * (turns - tracker.expected() * 2400 * seconds))[None], 1.0)
    knots, frequencies = tracker.course(range(-2400, 21600))
    assert knots[0] < -2400 and knots[-1] > 21600
    seconds = knots / 2400
    assert 2400 * frequencies == pytest.approx(
        2 * seconds - 5 * np.maximum(seconds - 4, 0), abs=1.3
    )


def test_a_carrier_that_only_jitters_gets_a_straight_course():
    tracker = CarrierTracker(GRID, 0, 20 / 2400)
    for interval in range(16):
        hertz = 20 + 0.5 * interval - 2400 * tracker.expected()
        tracker.add(np.exp(2j * np.pi * hertz * np.arange(CELLS_PER_INTERVAL) / 300)[None], 1.0)
    knots, frequencies = tracker.course(range(19200))
    assert len(knots) == 2
    assert 2400 * frequencies == pytest.approx(19.75 + knots / 2400, abs=0.3)


def test_a_burst_elsewhere_in_the_audio_is_told_by_its_times_and_its_offset_from_the_usual_centre():
    sent = turboeq.transmit(bytes(600), sample_rate=16000, audio=True, centre=5010)
    audio = np.pad(sent, 16000) + 0.1 * np.random.default_rng(1).normal(size=len(sent) + 32000)
    (end,) = burst_ends(audio, 16000)
    assert (end.lock.start, end.stop) == pytest.approx((1, 1 + len(sent) / 16000), abs=0.02)
    assert (end.lock.centre, end.frequency_offset) == (1800, pytest.approx(3210, abs=0.5))
    assert not burst_ends(audio, 16000, max_offset=499)


def test_a_frame_is_told_the_frequency_at_its_middle():
    samples = on_air("uw", "2400", 14, snr_db=20, drift=2)
    jobs = [job for job in Synchronizer(RATE).process(samples) if isinstance(job, FrameJob)]
    middles = [job.start + len(job.frame.known) / 4800 for job in jobs]
    assert len(jobs) > 1
    assert [job.frequency_offset for job in jobs] == pytest.approx(2 * np.array(middles), abs=0.6)


def test_a_last_short_interval_counts_if_it_has_pilots_enough():
    samples = on_air("uw", "2400", 3)
    end = acquired(samples, "uw").transmission.end
    for left, is_steady in (100, True), (1100, False):
        tracker = followed(samples[: LEAD + 2 * 3600], "uw", 3).resumed(end - left, 0, 0)
        finish(tracker.advance())
        assert (tracker.assessed, tracker.is_steady) == (end, is_steady)


def test_a_drift_that_began_in_a_long_fade_is_caught_up_with():
    tracker = CarrierTracker(GRID, 0, 0.0)
    for interval in range(36):
        seconds = (interval + np.arange(CELLS_PER_INTERVAL) / CELLS_PER_INTERVAL) / 2
        turns = 2 * np.maximum(seconds - 2, 0) ** 2 - tracker.expected() * 2400 * seconds
        tracker.add(np.exp(2j * np.pi * turns)[None], float(not 4 <= interval < 24))
    assert 2400 * tracker.expected() == pytest.approx(4 * 16.25, abs=0.5)


def test_the_carrier_stays_put_while_paths_with_other_shifts_take_turns():
    clean = on_air("uw", "2400", 8, snr_db=60)
    seconds = np.arange(len(clean)) / RATE
    first = 0.7 + 0.3 * np.cos(2 * np.pi * seconds / 9)
    second = (1.3 - first) * np.exp(2j * np.pi * 6 * seconds)
    samples = first * clean + second * np.roll(clean, 10)
    frequencies = followed(samples, "uw", 16).track(range(19200)).frequencies
    assert 2400 * np.ptp(frequencies) < 1.5


def test_noise_does_not_move_the_carrier_while_the_signal_is_away():
    samples = on_air("stanag4285", "600S", 2, snr_db=10, frequency_offset=30)
    noise = np.random.default_rng(1).normal(size=(9 * RATE, 2)) @ [1, 1j]
    tracker = followed(np.append(samples, noise), "stanag4285", 22)
    assert not tracker.is_steady
    assert 2400 * tracker.track(range(26400)).frequencies == pytest.approx(30, abs=0.5)


def test_the_timings_scatter_is_the_rms_of_its_errors(monkeypatch):
    errors = itertools.cycle([0.1, -0.2])
    monkeypatch.setattr(tracking, "timing_error", lambda *profiles: (next(errors), 1))
    tracker = followed(on_air("uw", "2400", 6), "uw", 11)
    assert tracker.timing_scatter == pytest.approx(0.025**0.5, rel=0.02)


def probes(powers, levels=1.0):
    """One of 16 pilots every 80 symbols, with a row of powers for each."""
    cells, count = 10 * np.arange(len(powers)), len(powers)
    energies, levels = np.full(count, 16.0), levels * np.ones(count)
    return Pilots(range(80 * count), 8, None, None, cells, cells + 1, energies, levels, powers)


def test_a_signal_that_ends_within_an_interval_is_measured_up_to_there():
    powers = np.full((12, 4), 16.0)
    powers[:, 2] += [100] * 5 + [30, 30] + [0] * 5
    assert tracking._clearest_start(probes(powers)) == slice(5)


def test_the_power_fades_where_it_is_under_half_its_mean():
    pilots = probes(np.zeros((10, 1)), np.array([1, 1, 0.3, 0.4, 1, 1, 0.45, 1, 1, 1]))
    spans = range(170, 250), range(470, 500), range(170), range(180, 230)
    assert [pilots.fades_within(each) for each in spans] == [True, False, False, False]
    assert (pilots.starts[3], pilots.stops[3], pilots.stop_of(3)) == (240, 256, 256)


def test_the_end_of_a_signal_is_placed_at_its_last_probe():
    samples = on_air("stanag4285", "600S", 3, "ccir-poor", 20)
    samples[LEAD + 24 + 2 * 2560 :] = (
        np.random.default_rng(1).normal(size=len(samples))[LEAD + 24 + 2 * 2560 :] / 10
    )
    tracker = followed(samples, "stanag4285", 5)
    assert not tracker.is_steady
    assert tracker.heard_until - tracker.transmission.start == pytest.approx(2560 - 32, abs=10)


def test_a_track_turns_by_the_integral_of_its_frequency():
    track = Track(100.0, 0.001, np.array([0.0, 1000.0]), np.array([0.0, 0.01]))
    assert np.ptp(track.turns(np.linspace(100, 2102, 12))) == pytest.approx(0.005 * 1001, abs=0.01)
    assert track.tuned(0.01).turns(np.array([7, 207]))[-1] == pytest.approx(1.0)
    assert track.symbol(track.moved(4).position(500)) == 502
