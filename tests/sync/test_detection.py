# SPDX-License-Identifier: GPL-3.0-or-later
"""The prescreen, the detector, the check for aliases and the band monitor."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

import turboeq
from air import message
from sync_bench import (
    LEAD,
    RATE,
    burst_ends,
    detector_of,
    finish,
    first_readings,
    on_air,
    source_of,
)
from turboeq.sync import acquisition
from turboeq.sync.band_monitor import BandMonitor
from turboeq.sync.detector import Detector, _levelled
from turboeq.sync.prescreen import Prescreen
from turboeq.sync.source import Channel
from turboeq.sync.template import Template
from turboeq.waveforms import waveforms_to_search

RNG = np.random.default_rng


def noise(count, seed=0):
    return (RNG(seed).normal(size=(count, 2)) @ [1, 1j] / 2**0.5).astype(np.complex64)


def qpsk(count, seed):
    return np.exp(0.5j * np.pi * RNG(seed).integers(4, size=count)).astype(np.complex64)


@pytest.mark.parametrize("size", [256, 512])
def test_the_prescreen_equals_a_plain_sum(instruction_set, size):
    words = [qpsk(100, 1) * (np.arange(100) % 50 < 30), qpsk(40, 2)]
    screen = Prescreen(words, size)
    samples = noise(2 * screen.size)
    scores = screen.scores(samples[None])
    distances = np.arange(1, 9)
    steering = np.exp(-2j * np.pi * np.outer(np.arange(16), distances) / 16)
    for row, word in enumerate(words):
        own = [word[d:] * word[:-d].conj() for d in distances]
        sigma = np.sqrt(sum(np.vdot(each, each).real for each in own) / 2)
        for place in (0, 77, 299):
            seen = samples[place::2][: len(word)]
            sums = [np.vdot(w, seen[d:] * seen[:-d].conj()) for d, w in enumerate(own, 1)]
            assert scores[row][place] == pytest.approx(
                (steering @ sums).real.max() / sigma, abs=1e-3
            )


def test_the_prescreen_counts_in_sigma():
    screen = Prescreen([qpsk(500, 1)], 12000)
    share = np.mean(screen.scores(noise(2 * screen.size)[None])[0] > 3)
    # A sum of products has a longer tail than a Gaussian, at each of the 16 frequencies.
    assert 1 < share / (16 * stats.norm.sf(3)) < 3


def test_a_word_without_runs_of_known_symbols_is_refused():
    with pytest.raises(turboeq.InputError, match="at most 8 apart"):
        Prescreen([qpsk(100, 1) * (np.arange(100) % 10 == 0)], 100)


@pytest.mark.parametrize("offset", [0, -333, 490])
@pytest.mark.parametrize("inverted", [False, True])
def test_a_word_is_found_at_its_time_frequency_and_sideband(offset, inverted):
    samples = on_air("uw", "2400", 0.1, snr_db=0, frequency_offset=-offset if inverted else offset)
    best = first_readings(detector_of(samples.conj() if inverted else samples))[0]
    assert (best.waveform.name, best.inverted) == ("uw", inverted)
    assert best.position == pytest.approx(LEAD + 24, abs=1)
    assert best.frequency == pytest.approx(offset, abs=1.5)


@pytest.mark.parametrize("error", [-3.5, -1, 2, 3.5])
def test_a_rough_frequency_is_put_right_from_either_side(error):
    (waveform,) = waveforms_to_search("uw", None, 2400)
    template = Template(waveform, waveform.sync_words()[0], False, 1)
    turns = np.exp(2j * np.pi * 70 / 2400 * np.arange(len(template.symbols)))
    samples = (template.symbols * turns).repeat(2).astype(np.complex64)[None]
    assert template.fine_frequency(samples, 70 + error) == pytest.approx(70, abs=0.2)


def test_a_preamble_11_db_under_the_noise_is_found():
    found = [
        bool(first_readings(detector_of(on_air("uw", "600", 0, snr_db=-11, seed=seed), "uw"), 0.5))
        for seed in range(8)
    ]
    assert sum(found) >= 7


def test_a_signal_beyond_the_search_is_not_read_at_an_alias():
    samples = on_air("stanag4539", "3200S", 1, frequency_offset=-300)
    assert turboeq.receive(samples, RATE, max_offset=110) == []


def test_a_header_that_is_read_at_an_alias_is_moved_to_the_signal(monkeypatch):
    samples = on_air("stanag4539", "3200S", 2, snr_db=25, frequency_offset=60)
    true = next(each for each in first_readings(detector_of(samples)) if each.word.opens)
    transmission = finish(acquisition.acquire(true, 500)).transmission
    monkeypatch.setattr(true.waveform, "identify", lambda word, view: transmission)
    alias = replace(true, position=true.position + 8, frequency=210.0)
    found = finish(acquisition.acquire(alias, 500)).detection
    assert (found.position, found.frequency) == (true.position, pytest.approx(60, abs=10))


WIDE = [Channel(4800.0, 3600.0), Channel(9600.0, 7200.0)]
USUAL = Channel(2400.0, 1800.0)


def audio_with(burst, start=3.0):
    audio = RNG(3).normal(size=5 * 48000).astype(np.float32)
    audio[round(start * 48000) :] += burst[: len(audio) - round(start * 48000)]
    return audio


def active(audio, steps):
    monitor = BandMonitor(source_of(audio, 48000), WIDE, USUAL, 500)
    return [finish(monitor.active(step)) for step in steps]


def burst_at(symbol_rate, es_n0_db, centre=None):
    link = turboeq.LinkSettings(symbol_rate=symbol_rate)
    burst = turboeq.transmit(message(4000), link, audio=True, sample_rate=48000, centre=centre)
    return burst * np.sqrt(10 ** (es_n0_db / 10) * symbol_rate / 24000)


def test_a_wide_rate_is_searched_only_when_its_band_changes():
    before, during = active(audio_with(burst_at(9600, -7)), [3, 6])
    assert before == []
    assert WIDE[1] in during


@pytest.mark.parametrize("wide", [1, 2])
def test_a_signal_opens_only_the_bands_whose_edges_fit(wide):
    channels = [Channel(rate, 12000) for rate in (4800, 9600, 19200)]
    audio = audio_with(burst_at(channels[wide].symbol_rate, 20, 12000))
    monitor = BandMonitor(source_of(audio, 48000), channels, None, 500)
    assert finish(monitor.active(6)) == [channels[wide]]


def test_a_weak_burst_shows_at_the_end_of_a_strong_and_wider_one():
    audio = audio_with(burst_at(4800, 0))
    audio[: 3 * 48000] += np.resize(burst_at(19200, 20, 12000), 3 * 48000)
    assert active(audio, [6]) == [[WIDE[0]]]


@pytest.mark.parametrize("rates", [(4800, 9600, 2400, 9600), (2400, 4800, 9600, 4800)], ids=str)
def test_a_burst_of_half_a_second_shows_between_others_of_other_rates(rates):
    links = (turboeq.LinkSettings(symbol_rate=rate) for rate in rates)
    bursts = [turboeq.transmit(message(30), each, audio=True, sample_rate=32000) for each in links]
    audio = np.pad(np.concatenate([np.pad(each, (0, 999)) for each in bursts]), 3000)
    ends = burst_ends(audio + 0.3 * noise(len(audio)).real, 32000)
    assert tuple(end.lock.symbol_rate for end in ends) == rates


def test_a_wide_burst_shows_under_gain_control():
    audio = audio_with(burst_at(4800, 0))
    audio[3 * 48000 :] /= 2**0.5
    assert WIDE[0] in active(audio, [6])[0]


def test_a_voice_passband_rules_the_wide_rates_out():
    passband = signal.butter(8, [300, 3000], "band", fs=48000, output="sos")
    audio = signal.sosfilt(passband, audio_with(burst_at(2400, 20))) + 1e-4 * audio_with(
        np.zeros(1)
    )
    assert active(audio.astype(np.float32), [6]) == [[]]


@pytest.mark.parametrize(("centre", "offsets"), [(1500, []), (2700, [800]), (9000, [7200])])
def test_a_signal_elsewhere_in_the_audio_gets_a_channel(centre, offsets):
    (channels,) = active(audio_with(burst_at(2400, 0, centre), 0), [4])
    assert [each.offset for each in channels if each.symbol_rate == 2400] == offsets


def test_of_two_signals_elsewhere_in_the_audio_one_gets_the_channel_and_not_their_middle():
    bursts = burst_at(2400, 10, 5000) + burst_at(2400, 10, 15000)
    (channels,) = active(audio_with(bursts, 0), [4])
    assert [each.centre for each in channels if each.symbol_rate == 2400] in ([5000], [15000])


@pytest.mark.parametrize(("offset", "shows"), [(-120, True), (0, True), (120, True), (500, False)])
def test_a_prekey_shows_near_its_channels_centre_though_the_level_hardly_changes(offset, shows):
    keyed = Channel(1800.0, 1440.0)
    prekey = 0.15 * np.cos(2 * np.pi * (1440 + offset) / 48000 * np.arange(12000))
    source = source_of(audio_with(np.pad(prekey, (0, 84000))), 48000)
    monitor = BandMonitor(source, [keyed], None, 500, [keyed])
    assert [finish(monitor.active(step)) for step in (4, 6)] == [[], [keyed] * shows]


def test_the_search_brings_loud_and_quiet_parts_to_unit_power():
    samples = noise(4000)[None] * np.repeat(np.float32([3, 0.01]), 2000)
    powers = np.abs(_levelled(samples)[0]) ** 2
    assert (powers[:1800].mean(), powers[2200:].mean()) == pytest.approx((1, 1), abs=0.02)


def test_a_detector_that_is_dropped_frees_its_memory_at_once():
    detector = detector_of(noise(RATE))
    first_readings(detector)
    alive = weakref.ref(detector)
    del detector
    assert alive() is None


@pytest.mark.parametrize(("lead", "rates"), [(0.01, {2400}), (0.45, {2400, 1800, 1920})])
def test_a_sure_word_spares_the_channels_whose_bursts_could_not_come_before_it(
    monkeypatch, lead, rates
):
    searched, plain = set(), Detector.first_peak

    def first_peak(self, start, stop):
        searched.update([self.baseband.channel.symbol_rate] * (stop < 0.6))
        return plain(self, start, stop)

    monkeypatch.setattr(Detector, "first_peak", first_peak)
    signal = np.pad(turboeq.transmit(bytes(400), sample_rate=8000, audio=True), round(8000 * lead))
    assert len(burst_ends(signal + 0.01 * noise(len(signal)).real, 8000)) == 1
    assert searched == rates


def test_the_end_of_the_input_opens_no_channel():
    monitor = BandMonitor(source_of(noise(5 * 48000 + 7000).real, 48000), WIDE, None, 500)
    assert [finish(monitor.active(step)) for step in (8, 9)] == [[], []]
