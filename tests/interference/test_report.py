# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver says, and draws, of the interference that it found."""

import functools
from types import SimpleNamespace

import numpy as np
import pytest

from air import RATE, hear, message, send, through
from built_frames import POOR, gaussian, serial_frame
from disturbed import band, bursts, gate, length_of, passes, tone, with_interferer
from turboeq.channel import Interferer
from turboeq.reception.interference import (
    InterferenceMeter,
    InterferenceReport,
    describe_interference,
)
from turboeq.reception.trace import ReceptionTrace

pytestmark = pytest.mark.filterwarnings("error")

BUILT = serial_frame(POOR, 20, seed=1, periods=17)
LENGTH = length_of(BUILT)


def job(inverted=False, start=0.0):
    lock = SimpleNamespace(inverted=inverted, symbol_rate=2400.0)
    return SimpleNamespace(lock=lock, start=start, frequency_offset=75.0)


def last_pass(interferer, level_db):
    return passes(with_interferer(BUILT, interferer, level_db))[0]


@functools.cache
def with_carrier():
    return last_pass(tone(LENGTH, 600), 20)


@functools.cache
def clean():
    return last_pass(0, 0)


def reported(*states, inverted=False):
    meter = InterferenceMeter()
    for state in states:
        meter.add(job(inverted), state)
    return meter.report()


def test_a_clean_burst_has_no_interference():
    assert reported() == reported(clean()) == ()


@pytest.mark.parametrize("inverted", [False, True])
def test_a_carrier_is_reported_where_it_is_on_the_air(inverted):
    (found,) = reported(with_carrier(), inverted=inverted)
    assert (found.kind, found.pulse_rate, found.blanked_share) == ("band", None, None)
    assert (found.low + found.high) / 2 == pytest.approx(-600 if inverted else 600, abs=4)
    assert 70 < found.high - found.low < 120
    assert found.level_db == pytest.approx(20, abs=0.6)
    assert found.time_share == pytest.approx(1)


def test_level_and_share_are_means_over_the_whole_burst():
    (found,) = reported(clean(), with_carrier(), clean(), clean())
    assert found.level_db == pytest.approx(14, abs=0.6)
    assert found.time_share == pytest.approx(0.25, abs=0.01)


def test_two_signals_are_told_apart_and_the_stronger_comes_first():
    keyed = tone(LENGTH, -500) * np.convolve(gate(LENGTH, 1, 0.5), np.hanning(48) / 23.5, "same")
    wide, narrow = reported(last_pass(band(np.random.default_rng(1), LENGTH, 800, 1500) + keyed, 8))
    assert (wide.low, wide.high) == pytest.approx((800, 1500), abs=25)
    assert (wide.level_db, narrow.level_db) == pytest.approx((8, 4.9), abs=1.2)
    assert narrow.low < -500 < narrow.high
    assert narrow.time_share == pytest.approx(0.5, abs=0.06)


def test_pulses_are_reported_with_their_rate():
    state = last_pass(bursts(np.random.default_rng(1), LENGTH, 43.3, 0.002), 6)
    (found,) = reported(state, state)
    assert (found.kind, found.low, found.high) == ("pulses", None, None)
    assert found.pulse_rate == pytest.approx(43.3, abs=0.15)
    assert found.level_db == pytest.approx(6, abs=0.5)
    assert 0.087 < found.time_share < 0.13
    assert found.blanked_share == pytest.approx(np.mean(~state.frame.observations[0].valid), 0.03)


def test_crashes_have_no_rate():
    on = np.isin(np.arange(LENGTH) // 100, [11, 37, 42, 80])
    rng = np.random.default_rng(1)
    # Far weaker pulses that do have a rate must not lend it to the crashes.
    faint = 0.01 * bursts(rng, LENGTH, 90, 0.001)
    (found,) = reported(last_pass(on * gaussian(rng, LENGTH) + faint, 20))
    assert (found.kind, found.pulse_rate) == ("crashes", None)
    assert found.level_db == pytest.approx(20 + 10 * np.log10(400 / LENGTH), abs=0.6)
    assert found.time_share == pytest.approx(400 / LENGTH, rel=0.35)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"kind": "band", "low": -90.2, "high": 310}, "interferer from -90 to +310 Hz {}"),
        ({"kind": "pulses", "pulse_rate": 99.84}, "99.8 pulses a second {}"),
        ({"kind": "crashes", "blanked_share": 0.031}, "crashes {} (3.1% blanked)"),
    ],
)
def test_the_wording(fields, words):
    found = InterferenceReport(level_db=14.7, time_share=0.6, **fields)
    assert describe_interference(found) == words.format("at +15 dB for 60% of the time")


@pytest.mark.parametrize("inverted", [False, True])
def test_the_trace_shows_an_interferer_at_its_time_and_frequency(inverted):
    trace = ReceptionTrace(RATE, True, 1800)
    trace.add_pass(job(inverted), clean())
    trace.add_pass(job(inverted, start=3.0), with_carrier())
    trace.finish_frame()
    levels, end = trace.interference.decibels(1.0)
    assert end == pytest.approx(3 + LENGTH / 4800, abs=0.06)
    assert trace.interference_band == (1875 - 2400, 1875 + 2400)
    assert np.abs(levels[:, :30]).max() < 1e-6
    assert np.isnan(levels[:, 45:50]).all()
    row = np.argmax(levels[:, -10])
    assert (row + 0.5) * 37.5 - 2400 == pytest.approx(-600 if inverted else 600, abs=40)
    # The carrier has 5000 times the noise's power, most of it in one row of 128.
    assert levels[row, -10] == pytest.approx(10 * np.log10(5000 * 128), abs=3)


def test_the_receiver_decodes_under_rtty_and_radar_and_says_so():
    data, troubles = message(700), [Interferer("rtty", 15, frequency=400), Interferer("radar", 3)]
    samples, _ = through(send(data), "awgn", 12, troubles=troubles, signal_power=1.0, seed=1)
    (received,) = hear(samples)
    assert received.data == data
    (burst,) = received.bursts
    rtty, radar = burst.interference
    assert rtty.low < 315 < 485 < rtty.high
    assert (rtty.level_db, radar.level_db) == pytest.approx((15, 3), abs=2.5)
    assert radar.pulse_rate == pytest.approx(50, abs=0.5)
