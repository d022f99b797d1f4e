# SPDX-License-Identifier: GPL-3.0-or-later
"""HFDL through the whole receiver, which is told nothing unless a test says so."""

import numpy as np
import pytest

import turboeq
from hfdl_signals import RATE, heard, link, random_pdu
from turboeq.sync.band_monitor import BandMonitor
from turboeq.sync.source import Channel, Source
from turboeq.waveforms.hfdl import HfdlWaveform
from turboeq.waveforms.hfdl.layout import DATA_START, OPENING, PREKEY

PDU = random_pdu(1, 50)


def whole(samples, rate=RATE, **options):
    return [each.data for each in turboeq.receive(samples, rate, **options) if each.whole]


def test_all_modes_in_successive_slots_30_db_apart_and_70_hz_off():
    modes = ("300S", "600S", "1200D", "1800S", "600D", "300D", "1800D", "1200S")
    bursts = [
        (mode, random_pdu(n, 50), 12 + 30 * (n % 2), 70 * (-1) ** (n // 3))
        for n, mode in enumerate(modes)
    ]
    messages = turboeq.receive(heard(bursts, profile="ccir-poor"), RATE)
    assert [each.data for each in messages] == [pdu for _, pdu, *_ in bursts]
    for message, (mode, *_, offset) in zip(messages, bursts, strict=True):
        (report,) = message.bursts
        assert (report.mode, report.max_passes, report.blocks) == (mode, 1, 2)
        assert report.frequency_offset == pytest.approx(offset, abs=2)
    assert messages[0].bursts[0].start == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize(("mode", "snr_db"), [("300S", -5), ("1800S", 5)])
def test_a_full_burst_decodes_where_dumphfdl_loses_four_in_ten(mode, snr_db):
    waveform = HfdlWaveform(mode)
    pdu = waveform.packed(np.random.default_rng(2).bytes(waveform.message_octets))
    assert whole(heard([(mode, pdu, snr_db, -40)], lead=1.4)) == [pdu]


@pytest.mark.parametrize(("centre", "offset"), [(0, 65), (1440, 65), (-360, -65)])
def test_iq_is_tuned_to_its_centre_or_its_channel_or_made_from_audio(centre, offset):
    """The second and third lie a symbol rate apart, so each is heard in the other's place too."""
    samples = heard([("1800S", PDU, 30, offset)], audio=False, centre=centre, rate=24000)
    (message,) = turboeq.receive(samples, 24000, waveform="hfdl")
    assert message.data == PDU
    assert message.bursts[0].frequency == pytest.approx(centre + offset, abs=1)


def test_without_noise_the_edge_of_a_burst_is_not_taken_for_one_a_symbol_rate_away():
    assert whole(turboeq.transmit(PDU, link("600S"), sample_rate=RATE), waveform="hfdl") == [PDU]


@pytest.mark.parametrize(("mode", "octets"), [("1200S", 2), ("1800S", 2), ("1800S", 250)])
def test_the_other_sideband_is_told_by_the_code(mode, octets):
    pdu = random_pdu(1, octets)
    assert whole(heard([(mode, pdu, 7, 20)], audio=False, centre=0).conj()) == [pdu]


def test_a_damaged_burst_gives_its_good_lpdus_at_its_true_length():
    sent = bytearray(random_pdu(1, 9, 9, 9))
    sent[14] ^= 1
    sent[-3] ^= 1
    (message,) = turboeq.receive(heard([("300S", bytes(sent), 10, 0)]), RATE)
    assert not message.whole and message.report.missing == ((11, 23), (35, 47))
    assert message.data == sent[:11] + bytes(12) + sent[23:35] + bytes(12)
    assert (message.bursts[0].blocks, message.bursts[0].lost_blocks) == (4, 2)


def test_a_burst_that_is_cut_off_is_reported_and_gives_nothing():
    (message,) = turboeq.receive(heard([("1800S", PDU, 20, 0)])[: round(1.6 * RATE)], RATE)
    assert (message.data, message.report.fault) == (b"", "its header fails its check")


def test_a_burst_is_found_without_its_prekey_and_with_its_opening_faded():
    (burst,) = HfdlWaveform("600S").bursts([PDU])
    symbols = np.concatenate(list(burst))[len(PREKEY) :]
    symbols[: len(OPENING)] *= 0.15
    sender = turboeq.Transmitter(link("600S"), sample_rate=RATE)
    channel = turboeq.ChannelEmulator(RATE, "awgn", snr_db=0, signal_power=1.0, seed=1)
    sent = np.pad(np.concatenate(list(sender.modulate([symbols]))), (RATE, RATE // 4))
    assert whole(channel.process(sent)) == [PDU]


def test_the_probes_of_a_burst_that_was_joined_late_are_no_preamble():
    samples = heard([("1800D", random_pdu(1, 250, 250, 250), 30, 0)], lead=0)
    assert turboeq.receive(samples[4 * (len(PREKEY) + DATA_START) :], RATE, waveform="hfdl") == []


def open_steps(samples, steps, *, keyed):
    source, channel = Source(RATE, True, 1, 0.0), Channel(1800.0, 1440.0)
    source.append(samples[None])
    source.close()
    monitor, opened = BandMonitor(source, [channel], None, 500, [channel] * keyed), []
    for step in steps:
        with pytest.raises(StopIteration) as finished:
            next(monitor.active(step))
        opened += [step] * bool(finished.value.value)
    return opened


def test_noise_and_a_steady_carrier_seldom_open_its_channel():
    samples = np.random.default_rng(1).normal(size=103 * RATE)
    samples += np.cos(2 * np.pi * 1440 / RATE * np.arange(len(samples)))
    assert len(open_steps(samples, range(3, 203), keyed=True)) <= 4


def test_the_prekey_finds_a_burst_that_changes_no_level():
    """The recording starts within one weak burst, and the next is just as strong."""
    samples = heard([("300S", PDU, -4, 0), ("300S", PDU, -4, 60)], lead=0)[round(0.8 * RATE) :]
    assert open_steps(samples, [3], keyed=False) == []
    assert whole(samples) == [PDU]


def test_the_simulator_sends_full_bursts():
    modem = turboeq.WaveformLink(link("1200S"), channel="awgn", tell="nothing")
    (point,) = turboeq.simulate(modem, snr=3, frames=1, workers=1).points
    assert (point.bits, point.frame_errors) == (8 * 269, 0)
    with pytest.raises(turboeq.InputError, match="octets in a message"):
        turboeq.WaveformLink(link("300S"), message_octets=55)
