# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import replace

import numpy as np
import pytest

from turboeq import InputError, LinkSettings, WaveformLink, receive, simulate
from turboeq.reception.events import Payload
from turboeq.simulation.message_errors import message_errors


def payloads(*parts):
    return [Payload(message=number, offset=offset, data=data) for number, offset, data in parts]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([], (32, 32)),
        (payloads((0, 0, b"ab"), (0, 2, b"cd and more"), (0, 99, b"x")), (0, 0)),
        (payloads((0, 0, b"a"), (0, 2, b"cg")), (10, 8)),
        (payloads((0, 0, b"\xff\xff"), (1, 0, b"abc")), (8, 8)),
    ],
)
def test_missing_octets_count_as_eight_errors(events, expected):
    assert message_errors(events, b"abcd") == expected


def test_the_noise_has_the_snr_asked_for_and_hides_the_start():
    link = WaveformLink(channel="awgn", message_octets=600)
    (message, audio), (other, later) = link.send(10, 1, 0), link.send(10, 1, 1)
    noise, both = np.mean(audio[:4500] ** 2), np.mean(audio[9600:-5000] ** 2)
    assert (both - noise) / (noise * 3000 / 4800) == pytest.approx(10, rel=0.1)
    assert message != other
    assert len(audio) != len(later)
    assert receive(audio, link.sample_rate)[0].data == message


def test_a_message_that_is_never_heard_is_all_errors():
    link = WaveformLink(channel="awgn", message_octets=100, frequency_offset=30)
    lost, heard = simulate(link, snr=[-25, 15], frames=2, workers=2).points
    assert (lost.frame_errors, lost.bit_errors, lost.iterations[-1].missing_bits) == (2, 1600, 1600)
    assert (heard.bits, heard.bit_errors) == (1600, 0)


def test_each_pass_counts_what_a_receiver_that_stopped_there_delivers():
    settings = LinkSettings(waveform="mil110a", mode="2400S")
    link = WaveformLink(settings, channel="2ms/2Hz", message_octets=900)
    receivers = {str(t): replace(link.default_receiver(), turbo_iterations=t) for t in (0, 5)}
    results = simulate(link, receivers, snr=[8, 10], frames=1, workers=1).by_receiver()
    short, long = ([point.iterations[0].bit_errors for point in results[t]] for t in "05")
    assert short == long
    assert sum(point.bit_errors for point in results["5"]) < sum(short)


@pytest.mark.parametrize("options", [{"known_channel": True}, {"antennas": 2, "tell": "nothing"}])
def test_a_known_channel_and_two_antennas_reach_the_receiver(options):
    link = WaveformLink(message_octets=1200, clock_ppm=50, **options)
    assert simulate(link, snr=14, frames=1, workers=1).points[0].bit_errors == 0
    assert link.describe() != WaveformLink(message_octets=1200, clock_ppm=50).describe()


@pytest.mark.parametrize(
    "options",
    [
        {"message_octets": 10**9},
        {"antennas": 0},
        {"tell": "all"},
        {"drift": np.nan},
        {"settings": "uw"},
    ],
)
def test_bad_settings_are_refused_at_once(options):
    with pytest.raises(InputError):
        WaveformLink(**options)
