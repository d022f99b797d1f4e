# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel access, on a clock of samples with no threads."""

import itertools

import numpy as np
import pytest

import turboeq
from turboeq.station.half_duplex import AccessSettings, HalfDuplex, State
from turboeq.station.ptt import Ptt
from turboeq.streaming.keying import Keyer

RATE, STEP = 8000, 400


class Bench:
    """`keyed` has the time of each change of the PTT, and `deaf` sums the muted seconds."""

    def __init__(self, mode=2400, **settings):
        keyer = Keyer(turboeq.LinkSettings(mode=mode), RATE, audio=True, padding=0.1)
        self.faults, self.keyed, self.bursts, self.deaf = [], [], [], 0.0
        settings = AccessSettings(**{"seed": 1, "backoff": 2} | settings)
        self.station = HalfDuplex(keyer, settings, lambda kind, _: self.faults.append(kind))
        self._noise = np.random.default_rng(2)

    def run(self, seconds, signal=lambda times: 0, *, is_receiving=False, plays=True):
        station = self.station
        for _ in range(round(seconds * RATE / STEP)):
            heard = self._noise.normal(size=STEP) + signal(station.now + np.arange(STEP) / RATE)
            self.deaf += station.hear(heard, is_receiving=is_receiving) / RATE
            if bool(station.ptt.is_keyed) != len(self.keyed) % 2:
                self.keyed.append(station.now)
            if burst := station.next_burst():
                self.bursts.append(burst.length / RATE)
                station.played(burst.length if plays else STEP)


def tone(frequency, snr_db):
    """The noise has 3/4 of its unit power in 3 kHz."""
    return lambda times: np.sqrt(1.5 * 10 ** (snr_db / 10)) * np.cos(2 * np.pi * frequency * times)


def crashes(times):
    return 30 * (times % 0.4 < 0.002)


def test_it_is_keyed_and_deaf_for_the_burst_and_the_tail():
    bench = Bench(tail=0.5)
    bench.station.offer(bytes(100))
    bench.run(8)
    (start, stop), (burst,) = bench.keyed, bench.bursts
    assert 1 <= start <= 3.05 and stop - start == pytest.approx(burst + 0.525, abs=0.026)
    assert bench.deaf == pytest.approx(burst + 0.5, abs=0.001) and not bench.faults


@pytest.mark.parametrize(
    ("settings", "channel", "waits"),
    [
        ({}, {"signal": tone(1000, 3)}, True),
        ({}, {"is_receiving": True}, True),
        ({"busy_level": None}, {"is_receiving": True}, True),
        ({"busy_level": None}, {"signal": tone(1000, 20)}, False),
        ({}, {"signal": tone(3600, 30)}, False),
        ({}, {"signal": crashes}, False),
    ],
)
def test_it_listens_before_it_talks(settings, channel, waits):
    bench = Bench(**settings)
    bench.run(3)
    bench.run(0.2, **channel)
    bench.station.offer(b"mine")
    bench.run(10, **channel)
    assert bool(bench.keyed) != waits
    bench.run(3)
    # The other station is deaf for its padding and its tail.
    assert not waits or 13.2 + 0.4 < bench.keyed[0] < 13.2 + 0.8 + 2


def test_a_carrier_that_stays_does_not_silence_it_for_good_and_a_long_burst_is_no_noise():
    bench = Bench()
    bench.run(3)
    bench.run(35, tone(1000, 10), is_receiving=True)
    bench.station.offer(b"mine")
    bench.run(35, tone(1000, 10))
    assert 38 + 20 < bench.keyed[0] < 38 + 33


def test_the_operator_is_told_of_a_channel_that_never_clears():
    bench = Bench(busy_level=None)
    bench.run(100, is_receiving=True)
    bench.station.offer(b"mine")
    bench.run(150, is_receiving=True)
    assert bench.faults == ["long_waits"]


def test_backoffs_spread_and_a_station_that_has_sent_lets_the_other_go_first():
    bench = Bench(share=0)
    for _ in range(12):
        bench.station.offer(b"x")
    bench.run(110)
    pauses = [start - stop for stop, start in itertools.pairwise(bench.keyed)][1::2]
    assert len(pauses) == 11 and min(pauses) > 4.9 and 1 < np.ptp(pauses) <= 2.05


def test_it_yields_no_longer_once_the_other_has_answered():
    bench = Bench(backoff=0, share=0)
    for _ in range(2):
        bench.station.offer(b"x")
    while len(bench.keyed) < 2:
        bench.run(0.05)
    bench.station.heard_packet()
    bench.run(1)
    assert len(bench.bursts) == 2


def test_no_transmission_passes_the_time_limit():
    bench = Bench(time_limit=5, backoff=0)
    assert bench.station.offer(bytes(1500)).kind == "oversized_packets"
    for _ in range(10):
        assert bench.station.offer(bytes(300)) is None
    bench.run(60)
    assert bench.station.sent["packets"] == 10 and max(np.diff(bench.keyed)[::2]) < 4.1
    with pytest.raises(turboeq.InputError, match="time limit"):
        Bench(time_limit=1.5)


def test_an_output_that_takes_no_samples_is_unkeyed_at_the_time_limit():
    bench = Bench(time_limit=5, share=0)
    for _ in range(2):
        bench.station.offer(b"stuck")
    bench.run(20, plays=False)
    assert np.diff(bench.keyed) == pytest.approx([5], abs=0.06) and bench.faults == ["cut_bursts"]


@pytest.mark.parametrize("answer", [False, None])
def test_packets_wait_for_a_rig_that_does_not_key(answer):
    class Broken(Ptt):
        def request(self, keyed):
            self.is_keyed = answer if keyed else False

    bench = Bench()
    bench.station.ptt = Broken()
    bench.station.offer(b"patient")
    bench.run(8.2)
    assert not bench.bursts and bench.station.state is State.LISTENING
    bench.station.ptt = Ptt()
    bench.run(8)
    assert len(bench.bursts) == 1
