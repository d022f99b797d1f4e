# SPDX-License-Identifier: GPL-3.0-or-later
"""What the air and a radio do to a native burst, besides fading."""

import numpy as np
import pytest
from scipy import signal as scipy_signal

import turboeq
from air import RATE, assert_only_true_octets, hear, message, missing_octets, send, through

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("levels", [(1, 100, 1), (100, 1, 100)])
def test_bursts_back_to_back_and_40_db_apart(levels):
    messages = [message(400, seed) for seed in range(3)]
    signal = np.concatenate([level * send(m) for level, m in zip(levels, messages, strict=True)])
    assert [each.data for each in hear(through(signal, "ccir-poor", 18)[0])] == messages


@pytest.mark.parametrize("level_db", [-6, 10, 30])
def test_a_carrier_in_the_band(level_db):
    data = message(1500)
    samples, _ = through(send(data), "ccir-poor", 14)
    carrier = 10 ** (level_db / 20) * np.exp(2j * np.pi * 431.7 / RATE * np.arange(len(samples)))
    assert hear(samples + carrier)[0].data == data


@pytest.mark.parametrize("level_db", [10, 40])
def test_static_crashes(level_db):
    data, rng = message(1500), np.random.default_rng(1)
    samples, _ = through(send(data), "ccir-poor", 14)
    crashes = np.arange(len(samples)) % 2400 < 150
    noise = rng.normal(size=(len(samples), 2)) @ [1, 1j]
    assert hear(samples + 10 ** (level_db / 20) * crashes * noise)[0].data == data


def test_an_overflow_loses_only_the_blocks_that_it_touches():
    data = message(4496)
    samples, _ = through(send(data, interleaver=0), "ccir-poor", 20, frequency_offset=40)
    receiver = turboeq.Receiver(RATE, waveform="uw", symbol_rate=2400)
    start, stop = 5 * RATE, round(7.8 * RATE)
    events = receiver.process(samples[:start]) + receiver.skip(stop - start)
    events += receiver.process(samples[stop:]) + receiver.flush()
    # The blocks last 1.6 s each and the beacons 0.6 s, so the gap covers the third and fourth.
    assert events[-1].missing == ((2 * 500, 4 * 500),)
    for event in events[:-2]:
        assert event.data == data[event.offset :][:500]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38])
def test_a_stretch_of_nonsense_spares_the_next_burst(value):
    first, second = message(700, 1), message(200, 2)
    samples, _ = through(np.append(send(first), send(second)))
    samples[14000:30000] = value
    damaged, spared = hear(samples)
    assert not damaged.whole
    assert_only_true_octets(damaged, first)
    assert spared.data == second


def test_a_recording_that_stops_early_keeps_what_it_has():
    data = message(3996)
    (received,) = hear(through(send(data, interleaver=0))[0][: 9 * RATE])
    assert len(received.data) >= 4 * 500
    assert received.data == data[: len(received.data)]
    assert received.report.missing == ((len(received.data), 3996),)


def test_a_burst_that_breaks_off_gives_way_to_the_next():
    first, second = message(8996, 1), message(200, 2)
    signal = np.append(send(first, interleaver=0)[: 5 * RATE], send(second))
    broken, spared = hear(through(signal, "ccir-poor")[0])
    assert broken.data == first[: 2 * 500]
    assert spared.data == second


def test_a_lost_burst_leaves_a_hole_in_its_message():
    data = message(2 * 32768 + 100)
    transmitter = turboeq.Transmitter(turboeq.LinkSettings(mode=9600), sample_rate=4800)
    first, _, third = (np.concatenate(list(burst)) for burst in transmitter.bursts(data))
    (received,) = hear(np.append(first, third), 4800)
    assert received.report.missing == ((32768, 65536),)
    assert len(received.data) == len(data)
    assert_only_true_octets(received, data)
    (unfinished, other) = hear(np.append(first[:20000], send(b"other")[::2]), 4800)
    assert not unfinished.whole
    assert missing_octets(other) == 0


def test_noise_tones_and_sweeps_yield_no_message():
    times, rng = np.arange(8 * RATE) / RATE, np.random.default_rng(1)
    noise = rng.normal(size=len(times))
    sweep = scipy_signal.chirp(times % 2, 300, 2, 3300)
    tones = np.sin(2 * np.pi * 1800 * times) + np.sin(2 * np.pi * 1200 * times)
    samples = np.concatenate([noise, sweep, tones, tones + 0.1 * noise, 0 * noise[:RATE]])
    assert turboeq.receive(samples, RATE) == []
