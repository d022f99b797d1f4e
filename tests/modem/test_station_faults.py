# SPDX-License-Identifier: GPL-3.0-or-later
"""What imperfect stations do to a transmission, through the whole receiver, told nothing."""

import re

import numpy as np
import pytest
import soundfile

import turboeq
from air import RATE, message, send, through
from turboeq.channel import Retune, Slip
from turboeq.dsp import Upconverter
from turboeq.reception.wording import describe_burst

pytestmark = pytest.mark.filterwarnings("error")

LINKS = {
    "uw": ("uw", "2400", 1500, 12),
    "110a": ("mil110a", "2400L", 1400, 16),
    "4285": ("stanag4285", "600S", 300, 12),
    "4539": ("stanag4539", "3200L", 1700, 16),
}


def heard(link, **options):
    waveform, mode, octets, snr_db = LINKS[link]
    data = message(octets)
    signal = send(data, True, waveform=waveform, mode=mode)
    return data, through(signal, "ccir-poor", snr_db, seed=1, signal_power=1.0, **options)[0]


@pytest.mark.parametrize(
    ("link", "trouble", "words"),
    [
        ("uw", Slip(3.3, 0.1, "drop"), "100.0 ms of samples dropped at 3.2"),
        ("110a", Slip(7.3, 0.1, "zeros"), "100.0 ms of samples inserted at 7.2"),
        ("110a", Slip(2.945, 0.028, "zeros"), "ms of samples inserted at 2.9"),
        ("110a", Slip(4.02, 0.0408, "drop"), "ms of samples dropped at [34]"),
        ("4285", Slip(2.3, 0.043, "noise"), "ms of samples inserted at 2.2"),
        ("4539", Slip(2.3, 0.021, "drop"), "ms of samples dropped at 2.2"),
        ("4539", Retune(2.3, -20), r"retuned by -(19|20)\.. Hz at 2\."),
    ],
)
def test_a_break_loses_nothing_and_is_named(link, trouble, words):
    data, samples = heard(link, troubles=[trouble])
    (received,) = turboeq.receive(samples, RATE)
    assert (received.data, received.whole) == (data, True)
    assert re.search(words, describe_burst(received.bursts[0]))


@pytest.mark.parametrize(("version", "octets"), [(1, 1500), (2, 2500)])
def test_a_slip_in_a_native_header_loses_nothing(version, octets):
    """Version 1 is read across it, and a long burst of version 2 has a second beacon."""
    signal, slip = send(message(octets), True, format_version=version), Slip(0.55, 0.06, "drop")
    samples, _ = through(signal, "ccir-poor", 12, seed=1, signal_power=1.0, troubles=[slip])
    (received,) = turboeq.receive(samples, RATE)
    assert (received.data, received.whole) == (message(octets), True)


def test_a_break_is_bridged_alike_however_the_input_is_cut():
    _, samples = heard("4539", troubles=[Slip(2.3, 0.3, "drop")], frequency_offset=-300)
    results = []
    for step in (len(samples), 997):
        receiver = turboeq.Receiver(RATE, audio=True)
        chunks = np.split(samples, range(step, len(samples), step))
        results.append([e for chunk in chunks for e in receiver.process(chunk)] + receiver.flush())
    assert results[0] == results[1]
    assert any(getattr(event, "discontinuities", ()) for event in results[0])


@pytest.mark.parametrize("link", LINKS)
def test_1500_hz_on_a_clock_2500_ppm_off(link):
    data, samples = heard(link, frequency_offset=-300, clock_ppm=2500)
    (received,) = turboeq.receive(samples, RATE)
    assert (received.data, received.bursts[0].mode) == (data, LINKS[link][1])
    assert received.bursts[0].frequency_offset == pytest.approx(-300 + 4.5, abs=1.5)


def test_a_signal_far_up_a_wide_passband():
    data = message(300)
    signal = turboeq.transmit(data, audio=True, sample_rate=24000, centre=7100)
    samples = np.pad(signal, 30000)
    samples += np.random.default_rng(1).normal(size=len(samples))
    (received,) = turboeq.receive(samples, 24000)
    assert (received.data, round(received.bursts[0].frequency_offset)) == (data, 7100 - 1800)
    assert turboeq.receive(samples, 24000, centre=1800) == []


@pytest.mark.parametrize(("audio", "rate"), [(True, 32000), (False, 100000)])
def test_transmissions_at_several_symbol_rates_follow_each_other(audio, rate):
    rates = [2400, 9600, 4800, 2400]
    links = [turboeq.LinkSettings(symbol_rate=each) for each in rates]
    signal = np.concatenate(
        [
            np.pad(turboeq.transmit(message(30, n), link, sample_rate=rate, audio=audio), (0, 999))
            for n, link in enumerate(links)
        ]
    )
    messages = turboeq.receive(through(signal, rate=rate, signal_power=1.0)[0], rate)
    assert [each.data for each in messages] == [message(30, n) for n in range(4)]
    assert [each.bursts[0].symbol_rate for each in messages] == rates


TROUBLED = ["centre1500", "clock", "dropped21ms", "dropped43ms", "inserted100ms", "mains"]
TROUBLED += ["neighbour", "radar", "retuned", "rtty_4539", "rtty_uw", "shifts"]


@pytest.mark.parametrize("name", TROUBLED)
def test_the_troubled_recordings(shared, name):
    (path,) = (shared / "signals" / "troubled").glob(f"{name}_*.wav")
    text = (shared / "signals" / "plaintext.txt").read_bytes()
    (received,) = turboeq.receive(*soundfile.read(path, dtype="float32"))
    assert received.whole
    assert received.data == text[: int(path.stem.split("_")[-1].rstrip("B"))]


@pytest.mark.parametrize("as_audio", [False, True])
def test_4539_off_the_air_with_extra_samples_and_3g_ale_before_it(shared, as_audio):
    path = shared / "signals" / "offair" / "4539_s5066_iq8000.cf32"
    samples = np.fromfile(path, np.complex64)[: 29 * 8000]
    if as_audio:
        samples = Upconverter(8000, 8000, 1500 - 300, audio=True).process(samples)
    bursts = [burst for each in turboeq.receive(samples, 8000) for burst in each.bursts]
    found = [(burst.mode, round(burst.start, 1)) for burst in bursts]
    assert found == [("4800S", 7.7), ("3200S", 12.1), ("4800S", 16.7)]
    (gap,) = bursts[-1].discontinuities
    assert (gap.time, gap.slip_ms) == pytest.approx((20.2, 100), abs=0.2)
    assert bursts[-1].duration > 10


def test_the_probes_give_the_mode_when_a_crash_has_taken_the_mode_word():
    data = message(1700)
    signal = send(data, waveform="stanag4539", mode="3200L")
    signal[4 * 200 : 4 * 300] = 0
    (received,) = turboeq.receive(through(signal, snr_db=12, seed=1)[0], RATE)
    assert (received.data, received.whole) == (data, True)
