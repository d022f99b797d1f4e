# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference within the turbo loop, on frames whose truth is known."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from built_frames import POOR, RATE, STEADY, Path, gaussian, serial_frame
from disturbed import band, bursts, decibels, gate, length_of, passes, tone, with_interferer
from turboeq.turbo import RECEIVER_DEFAULTS, Pass, equalize_step
from turboeq.turbo.segments import normal_equations
from turboeq.turbo.starting import rough_estimate

pytestmark = pytest.mark.filterwarnings("error")


@functools.cache
def qam():
    return serial_frame(POOR, 22, seed=1, modulation="16qam")


@functools.cache
def psk(antennas=1):
    return serial_frame(POOR, 15, seed=1, antennas=antennas)


LENGTH = length_of(qam())


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def noise_db(built, state):
    return decibels(state.channels[0].noise.level / built.noise)


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_clean_frame_takes_the_fast_path_in_every_pass(antennas):
    built = with_interferer(psk(antennas), 0, 0)
    assert built.frame.observations[0].removed is None
    assert [state.disturbances for state in passes(built, 4)] == [(None,)] * 4


def test_a_strong_carrier_costs_next_to_nothing_and_is_no_noise():
    built = with_interferer(qam(), tone(LENGTH, 431), 30)
    (state,) = passes(built)
    assert built.information(state.llrs) > 0.96
    assert abs(noise_db(built, state)) < 1
    density = state.disturbances[0].density
    assert np.argmax(density.mean(axis=0)) == 128 + round(431 / 4800 * 256)
    assert density.mean() == pytest.approx(500, rel=0.1)


def test_the_notch_of_a_keyed_carrier_is_open_between_its_dashes():
    on = gate(LENGTH, 2, 0.2)
    keyed = tone(LENGTH, -600) * np.convolve(on, np.hanning(24) / 11.5, "same")
    built = with_interferer(qam(), keyed, 20)
    (state,) = passes(built)
    notch = state.disturbances[0].density[:, 128 - 32] / built.noise
    far_from_dashes = np.convolve(on, np.ones(400), "same")[64::128] == 0
    assert np.median(notch[: len(far_from_dashes)][far_from_dashes]) < 1
    assert built.information(state.llrs) > 0.94


def test_a_neighbour_leaves_no_false_paths(rng):
    built = with_interferer(qam(), band(rng, LENGTH, 850, 1650), 6)
    (state,) = passes(built)
    assert state.channels[0].fading.spread * RATE == pytest.approx(1, abs=0.25)
    assert built.information(state.llrs) > 0.95


def test_a_neighbour_that_short_probes_can_fit_is_not_taken_for_the_signal(rng):
    built = serial_frame(POOR, 16, seed=1, modulation="8psk", data=32, probe=16, periods=100)
    built = with_interferer(built, band(rng, length_of(built), -1700, -900), 6)
    (state,) = passes(built)
    assert state.channels[0].fading.spread * RATE < 2
    assert built.information(state.llrs) > 0.8


def test_a_weak_carrier_does_not_pass_for_a_path_on_probes_that_repeat():
    built = with_interferer(qam(), tone(LENGTH, 431), -12)
    assert built.frame.observations[0].removed is None
    assert built.information(passes(built)[0].llrs) > 0.93


def test_a_carrier_under_the_signal_is_found_in_the_second_pass():
    built = with_interferer(qam(), tone(LENGTH, 431), -22)
    first, second = passes(built, 2)
    assert first.disturbances == (None,)
    assert noise_db(built, first) > 0.5
    assert abs(noise_db(built, second)) < 0.5


def test_pulses_under_the_signal_are_found_in_the_second_pass(rng):
    built = with_interferer(qam(), bursts(rng, LENGTH, 50, 0.002), -11)
    first, second = passes(built, 2)
    assert first.disturbances == (None,)
    assert second.disturbances[0].pulses[0].rate * RATE == pytest.approx(50, abs=0.2)


def test_pulses_get_weights_and_no_notch(rng):
    built = with_interferer(psk(), bursts(rng, LENGTH, 100, 0.0015), 3)
    (state,) = passes(built)
    assert state.disturbances[0].whitener.order == 0
    assert built.information(state.llrs) > 0.93
    assert abs(noise_db(built, state)) < 1.6


def test_a_radar_sweep_feigns_no_spectrum():
    sweeps = np.zeros(LENGTH, complex)
    for start in range(30, LENGTH - 6, 97):
        sweeps[start : start + 6] = 4 * np.exp(0.45j * (np.arange(6) - 2.5) ** 2)
    (state,) = passes(with_interferer(psk(), sweeps, 3))
    assert state.disturbances[0].density.mean() < 0.2 * psk().noise


def test_strong_pulses_on_a_carrier_neither_widen_its_notch_nor_ring_in_it(rng):
    built = with_interferer(qam(), tone(LENGTH, 431) + bursts(rng, LENGTH, 30, 0.001), 8)
    state = passes(built, 2)[-1]
    assert np.mean(state.disturbances[0].density > 0) < 0.11
    assert built.information(state.llrs) > 0.985


def test_pulses_that_a_carrier_hides_are_kept_out_of_the_spectrum(rng):
    built = with_interferer(qam(), tone(LENGTH, 431) + 0.1 * bursts(rng, LENGTH, 30, 0.001), 20)
    (state,) = passes(built)
    assert built.information(state.llrs) > 0.83
    assert abs(noise_db(built, state)) < 2


def test_the_tails_of_crashes_under_the_signal_are_not_trusted(rng):
    crashes = 5.5 * gaussian(rng, LENGTH) * np.exp(-(np.arange(LENGTH) % 3100) / 200)
    built = with_interferer(psk(), crashes, 3)
    for state in passes(built, 3):
        assert built.information(state.llrs) > 0.8
        assert state.disturbances[0].density.mean() < 0.5


def test_the_noise_level_is_that_of_the_pauses(rng):
    built = with_interferer(
        psk(), 0.3 * gaussian(rng, LENGTH) * gate(LENGTH, 1.3, 0.55) + tone(LENGTH, 300), 3
    )
    assert abs(noise_db(built, passes(built, 2)[-1])) < 2.6


def test_a_hump_in_the_signal_is_no_interferer():
    built = serial_frame([Path(23, spread=0)], 25, seed=1)
    seen = built.frame.observations[0]
    hump = np.convolve(seen.samples, np.kron([0.227, 0.46, 0.688, 0.46, 0.227], [1, 0]), "same")
    noise = 0.1 * gaussian(np.random.default_rng(1), len(hump))
    frame = replace(built.frame, observations=(replace(seen, samples=hump + noise),))
    built = with_interferer(replace(built, frame=frame), 0, 0)
    assert built.frame.observations[0].removed is not None
    (state,) = passes(built)
    assert state.channels[0].powers.sum() == pytest.approx(0.5, rel=0.15)
    assert state.disturbances[0] is None


def test_a_small_part_of_the_signal_that_the_notch_cut_off_is_put_back():
    frame = serial_frame([Path(23, spread=0)], 35, seed=1).frame
    seen = frame.observations[0]
    spectrum = np.fft.fft(seen.samples)
    removed = np.fft.ifft(spectrum * (np.arange(len(spectrum)) // 50 % 6 == 0)).astype(np.complex64)
    removed[len(removed) // 4 :] = 0
    assert np.linalg.norm(removed) < 0.25 * np.linalg.norm(seen.samples)
    cut = replace(seen, samples=seen.samples - removed, removed=removed)
    estimate = rough_estimate(cut, frame.soft_symbols(None), frame)
    assert estimate.observation.removed is None


def test_a_channel_that_outgrows_its_whitening_filter_still_fits_the_equalizer(rng, monkeypatch):
    built = with_interferer(psk(), band(rng, LENGTH, 300, 500), 10)
    (state,) = passes(built)
    (channel,), (disturbance,) = state.channels, state.disturbances
    most = len(channel.taps) + disturbance.whitener.order // 2 - 1
    monkeypatch.setattr("turboeq.interference.residual.MAX_TAPS", most)
    _, gram, _ = normal_equations(built.frame, state.segments, leave_out=False)
    assert disturbance.whitener.order and gram.shape[1] == most


@pytest.mark.parametrize(("level_db", "count"), [(3, 3), (25, 1)])
def test_two_antennas_null_a_jammer_that_covers_the_band(rng, level_db, count):
    jammer = np.outer([1, 0.7j], band(rng, LENGTH, -1700, 1700))
    built = with_interferer(psk(2), jammer, level_db)
    assert built.information(passes(built, count)[-1].llrs) > 0.9


def test_a_signal_from_one_direction_is_not_nulled():
    built = with_interferer(serial_frame(STEADY, 30, seed=1, antennas=2, periods=6), 0, 0)
    assert built.frame.observations[0].removed is not None
    (state,) = passes(built)
    assert decibels(built.channels[0].error_of(state.channels[0])) < -28


def test_a_dead_antenna_does_no_harm():
    built = serial_frame(POOR, 15, seed=1, antennas=2, periods=8)
    built = with_interferer(built, tone(length_of(built), 431), 20)
    live, seen = built.frame.observations
    zeros, none = 0 * seen.samples, ~seen.received
    dead = replace(seen, samples=zeros, removed=zeros, valid=none, received=none)
    built = replace(built, frame=replace(built.frame, observations=(dead, live)))
    assert built.information(passes(built, 2)[-1].llrs) > 0.97


def test_segments_short_and_empty_each_have_their_own_channel():
    built = with_interferer(psk(), tone(LENGTH, 431), 20)
    seen, pairs = built.frame.observations[0], np.arange(LENGTH // 2)
    observations = []
    for start, stop, turn in [(0, 90, 1), (90, 2500, 1j), (2500, 2500, 1), (2500, LENGTH, -1)]:
        own = (pairs >= start) & (pairs < stop)
        turned = {"samples": turn * seen.samples, "removed": turn * seen.removed}
        observations.append(replace(seen, valid=own & seen.valid, received=own, **turned))
    built = replace(built, frame=replace(built.frame, observations=tuple(observations)))
    state = passes(built, 2)[-1]
    assert [found and found.raw.pairs.start for found in state.disturbances] == [
        None,
        90,
        None,
        2500,
    ]
    assert built.information(state.llrs) > 0.96


def test_the_edges_of_a_gap_in_a_carrier_are_not_trusted():
    built = with_interferer(psk(), tone(LENGTH, 431), 30)
    seen, received = built.frame.observations[0], np.abs(np.arange(LENGTH // 2) - 2000) > 50
    seen = replace(seen, received=received, valid=seen.valid & received)
    (state,) = passes(replace(built, frame=replace(built.frame, observations=(seen,))))
    assert np.flatnonzero(~state.disturbances[0].valid[0]).tolist() == [
        *range(16),
        *range(1950, 2051 + 16),
    ]


def test_a_step_changes_nothing_that_it_is_given(rng):
    built = serial_frame(POOR, 15, seed=1, periods=6)
    length = length_of(built)
    built = with_interferer(built, tone(length, 431) + bursts(rng, length, 30, 0.001), 8)
    for state in (Pass(built.frame), passes(built)[0]):
        once, again = (equalize_step(state, RECEIVER_DEFAULTS) for _ in range(2))
        np.testing.assert_array_equal(once.mean, again.mean)


@pytest.mark.parametrize(("low", "order"), [(1550, 0), (550, 32)])
def test_a_faint_band_is_worth_a_filter_only_where_the_signal_is(rng, low, order):
    faint = 0.08 * band(rng, LENGTH, low, low + 300) + bursts(rng, LENGTH, 2, 0.005)
    *_, state = passes(with_interferer(psk(), faint, 0), 2)
    assert state.disturbances[0].whitener.order == order
