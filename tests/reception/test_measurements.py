# SPDX-License-Identifier: GPL-3.0-or-later
"""A burst's report, against the truth of built frames and of the emulator."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from air import hear, message, send, through
from built_frames import Path
from built_jobs import decoded, job, lock
from turboeq.channel import RadioFilter, watterson
from turboeq.reception.measurements import BurstMeter
from turboeq.sync import BurstEnd

ONE_PATH = (Path(23.4, spread=0, shift=3, power=2),)


def reported(*states, inverted=False, start=1.0, offsets=(0, 0, 0), fault=None):
    burst = lock(start, inverted)
    meter = BurstMeter(burst)
    for state, offset in zip(states, offsets, strict=False):
        meter.add(job(burst, state, frequency_offset=offset), state)
    return meter.report(BurstEnd(burst, 9.5, 33.0, -20.0, fault=fault), 5, 2)


def with_valid(state, valid):
    (channel,) = state.channels
    channel = replace(channel, observation=replace(channel.observation, valid=valid))
    return replace(state, channels=(channel,))


def test_a_burst_with_no_frame_has_only_what_the_synchronizer_knows():
    report = reported(start=-0.5, fault="why")
    assert astuple(report)[:16] == (
        *("toy", "fast", 2400, 0, 10, False, 33, -20),
        *(None, None, None, None, 0, 5, 2, "why"),
    )
    assert report.paths == ()


@pytest.mark.parametrize(("inverted", "offset"), [(False, 43), (True, 37)])
def test_snr_is_in_three_kilohertz_and_the_offset_includes_the_estimators(inverted, offset):
    report = reported(decoded(ONE_PATH, passes=2)[1][-1], inverted=inverted, offsets=[40])
    assert report.snr_db == pytest.approx(18 + 10 * np.log10(2400 / 3000), abs=0.3)
    assert report.frequency_offset == pytest.approx(offset, abs=0.05)
    assert report.delay_spread_ms < 0.15
    assert report.doppler_spread < 0.02
    assert (report.start, report.duration) == (1, 8.5)


@pytest.mark.parametrize("apart", [2.4, 12])
def test_the_delay_spread_of_two_equal_paths_is_their_distance(apart):
    report = reported(decoded((Path(18, 3), Path(18 + apart, 3)), passes=2)[1][-1])
    assert report.delay_spread_ms == pytest.approx(apart / 2.4, abs=0.04)
    assert report.doppler_spread == pytest.approx(3, rel=0.25)


def test_frames_count_by_their_valid_samples_and_passes_by_their_frames():
    first, second = decoded(ONE_PATH, passes=2)[1]
    third = np.arange(len(first.frame.observations[0].valid)) // 100 % 3 == 0
    states = second, with_valid(first, third), with_valid(first, third & False)
    report = reported(*states, offsets=[10, 50, 900])
    assert report.frequency_offset == pytest.approx(23, abs=0.3)
    assert (report.passes, report.max_passes) == (pytest.approx(4 / 3), 2)


def test_the_receiver_reports_the_emulators_paths():
    profile = watterson([0, 3], [3, 1], powers_db=[-4, 0], shifts_hz=[6, -2])
    signal = send(message(2400), audio=True)
    power = float(np.mean(signal**2))
    samples, emulator = through(signal, profile, 16, signal_power=power, troubles=[RadioFilter()])
    (burst,) = hear(samples)[0].bursts

    gains = emulator.gains(np.arange(1.3, len(signal) / 9600 + 0.3, 0.002))
    powers = np.mean(np.abs(gains) ** 2, axis=0)
    turns = np.angle(np.sum(gains[1:] * gains[:-1].conj(), axis=0)) / (2 * np.pi * 0.002)
    slopes = np.diff(np.abs(gains), axis=0) / 0.002
    spreads = np.sqrt(2 * np.mean(slopes**2, axis=0) / powers) / np.pi
    shares = powers / powers.sum()
    delays, powers_db, shifts, found_spreads = np.transpose(list(map(astuple, burst.paths)))
    assert delays == pytest.approx([0, 3], abs=0.15)
    assert powers_db == pytest.approx(10 * np.log10(shares), abs=0.6)
    assert shifts == pytest.approx(turns - shares @ turns, abs=0.3)
    assert found_spreads == pytest.approx(spreads, rel=0.07)
    assert burst.doppler_spread == pytest.approx(shares @ spreads, rel=0.07)
