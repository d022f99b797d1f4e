# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole bands through the library."""

import functools
from contextlib import closing

import numpy as np
import pytest

import turboeq
from bands import add, burst, noise
from turboeq import BandReceiver, InputError, MessageReport, Overload, receive_all
from turboeq.waveforms.hfdl.pdu import hfdl_downlink

RATE = 32000
NARROW = {"waveform": "uw", "symbol_rate": 2400, "workers": 1}
SENDERS = {
    b"weak, beside a strong one": (-12_000, 0.5, 4, {"mode": "1200"}),
    b"strong": (-9000, 0.2, 34, {"waveform": "mil110a", "mode": "2400S"}),
    b"wide": (-2500, 1.0, 20, {"symbol_rate": 4800}),
    b"a standard": (5111, 0.7, 15, {"waveform": "stanag4539", "mode": "3200US"}),
    b"first": (11_000, 0.1, 12, {"interleaver": 0}),
    b"its reply, off tune": (11_380, 1.7, 12, {"interleaver": 0}),
}


@functools.cache
def mixed():
    band = noise(RATE, 3.4)
    for message, (frequency, start, snr_db, link) in SENDERS.items():
        add(band, RATE, burst(message, **link), frequency, start, snr_db)
    return band


def native(*senders, seconds=2.0, rate=RATE):
    band = noise(rate, seconds)
    for message, frequency, start, snr_db in senders:
        add(band, rate, burst(message), frequency, start, snr_db)
    return band


def events_of(receiver, chunks):
    with closing(receiver):
        return [event for chunk in chunks for event in receiver.process(chunk)] + receiver.flush()


def test_every_message_comes_once_with_its_frequency_time_and_waveform():
    messages = receive_all(mixed(), RATE, workers=1)
    assert sorted(each.data for each in messages) == sorted(SENDERS)
    for message in messages:
        frequency, start, _, link = SENDERS[message.data]
        (carrier,) = message.bursts
        assert message.whole and carrier.waveform == link.get("waveform", "uw")
        assert carrier.frequency == pytest.approx(frequency, abs=1)
        assert message.report.start == pytest.approx(start, abs=0.02)


def test_the_events_are_the_same_however_it_is_cut_and_on_any_number_of_workers():
    band = native(
        (b"one", -4000, 0.1, 10),
        (b"two", 3000, 0.4, 10),
        (b"late", 3000, 5, 10),
        seconds=6.5,
        rate=12000,
    )
    whole = events_of(BandReceiver(12000, **NARROW), [band])
    pieces = np.split(band, np.sort(np.random.default_rng(1).integers(len(band), size=30)))
    assert events_of(BandReceiver(12000, **NARROW | {"workers": 2}), pieces) == whole
    assert [each.message for each in whole if isinstance(each, MessageReport)] == [0, 1, 2]


def test_an_image_and_a_skirt_of_a_strong_signal_give_no_copies_but_hide_no_other():
    band = native(
        (b"strong", 2400, 0.3, 70), (b"mirrored", -9000, 0.2, 10), (b"mirror", 9000, 0.2, 40)
    )
    band = add(band, RATE, (burst(b"strong")[0].conj(), 9600), -2400, 0.3, 35)
    found = [each.data for each in receive_all(band, RATE, **NARROW)]
    assert sorted(found) == [b"mirror", b"mirrored", b"strong"]


def test_hfdl_stations_in_successive_slots_on_neighbouring_channels():
    """Its whole burst is its header, and its skirt can be decoded too."""
    band, pdus = noise(12000, 5.2), []
    for slot, frequency, snr_db in (0, -3040, 25), (0, 20, 9), (1, -2950, 6), (1, -30, 28):
        pdus.append(hfdl_downlink([b"\x0d%d" % frequency]))
        add(band, 12000, burst(pdus[-1], "hfdl"), frequency, 0.1 + slot * 32 / 13, snr_db)
    found = receive_all(band, 12000, waveform="hfdl", workers=1)
    assert sorted(each.data for each in found) == sorted(pdus)


def test_a_list_replaces_the_search_and_two_entries_share_one_signal():
    found = receive_all(
        mixed(), RATE, frequencies=[-2400, 10_900, 11_200], waveform="uw", workers=1
    )
    assert sorted(each.data for each in found) == [b"first", b"its reply, off tune", b"wide"]
    offsets = {each.data: each.report.burst.frequency_offset for each in found}
    assert offsets[b"wide"] == pytest.approx(-100, abs=1)


def test_audio_and_two_antennas_and_the_time_across_gaps():
    one = native((b"low", 1800, 0.2, 12), (b"high", 6000, 0.3, 12), rate=16000).real
    audio = np.stack([noise(16000, 2, seed=1).real, one], axis=1)
    with closing(BandReceiver(16000, audio=True, branches=2, **NARROW)) as receiver:
        events = receiver.skip(100 * 16000) + receiver.skip(8000) + receiver.process(audio)
        reports = [each for each in events + receiver.flush() if isinstance(each, MessageReport)]
    heard = [(round(it.start, 1), round(it.burst.frequency, -2), it.whole) for it in reports]
    assert sorted(heard) == [(100.7, 1800, True), (100.8, 6000, True)]


def test_with_too_few_channels_the_strongest_are_kept_and_the_rest_is_told():
    band = native((b"weak", -9000, 0.2, 8), (b"strong", 9000, 0.2, 30))
    with pytest.warns(UserWarning, match=r"overloaded, not examining .* -[89]\d\d\d Hz"):
        assert [each.data for each in receive_all(band, RATE, max_channels=1, **NARROW)] == [
            b"strong"
        ]


def test_with_no_effort_left_it_gives_up_all_but_the_strongest_and_says_so():
    band = noise(12000, 9.5)
    for frequency, snr_db in (-4000, 10), (4000, 20):
        add(band, 12000, burst(bytes(600), mode="600"), frequency, 0.1, snr_db)
    with closing(BandReceiver(12000, **NARROW)) as receiver:
        events = receiver.process(band[: 2 * 12000])
        receiver.effort = 0
        events += receiver.process(band[2 * 12000 :]) + receiver.flush()
    shed = {each.shed: each.frequency for each in events if isinstance(each, Overload)}
    assert shed["passes"] is None and shed["transmission"] == pytest.approx(-4000, abs=5)
    ends = {round(it.burst.frequency): it for it in events if isinstance(it, MessageReport)}
    assert ends[4000].whole and not ends[-4000].whole
    assert ends[4000].burst.max_passes == 1


def test_channels_close_again_once_their_signal_has_gone():
    with closing(BandReceiver(12000, **NARROW)) as receiver:
        receiver.process(native((b"brief", 4000, 0.1, 10), seconds=3, rate=12000))
        tuners = receiver._stream._pool._own._tuners
        assert len(tuners) > 1
        receiver.skip(18 * 12000)
        assert len(tuners) == 1


def test_spare_memory_goes_back_to_the_system_every_four_seconds(monkeypatch):
    releases = []
    monkeypatch.setattr(turboeq._kernels, "release_memory", lambda: releases.append(True))
    receive_all(noise(12000, 9), 12000, **NARROW)
    assert len(releases) == 2


def test_samples_that_are_not_numbers_count_as_silence():
    band = native((b"through", 9000, 0.2, 20))
    band[[5, 20_000, 30_000]] = np.nan, np.inf, 1e30
    assert [each.data for each in receive_all(band, RATE, **NARROW)] == [b"through"]
    assert (
        receive_all(np.zeros(0, complex), RATE)
        == receive_all(np.zeros(RATE), RATE, workers=1)
        == []
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sample_rate": 1e9}, "sample rate of a band"),
        ({"sample_rate": 1000}, "does not fit"),
        ({"frequencies": [20_000]}, "centre frequency"),
        ({"frequencies": [15_900]}, "does not fit"),
        ({"frequencies": []}, "number of frequencies"),
        ({"frequencies": 3000}, "list of numbers"),
        ({"workers": 0}, "workers"),
        ({"max_channels": 0}, "channels"),
        ({"waveform": "morse"}, "unknown waveform"),
    ],
)
def test_bad_settings_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        turboeq.BandReceiver(**{"sample_rate": RATE} | options)
