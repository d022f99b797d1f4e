# SPDX-License-Identifier: GPL-3.0-or-later
"""110A from somewhere after its preamble."""

import numpy as np
import pytest

import turboeq
from air import RATE, message, send, through
from standard_signals import MIL, S4285, S4539, bit_rate, listen, outcome, signal
from turboeq.channel import Interferer
from turboeq.waveforms.mil110a import Mil110aWaveform
from turboeq.waveforms.mil110a.probes import AT_PROBES

NO_START = "its start was not received"


def bits(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little").tobytes()


def join(sent, seconds, *channel, **options):
    return listen(through(sent[round(seconds * RATE) :], *channel, **options)[0], waveform=MIL)


@pytest.mark.parametrize("mode", Mil110aWaveform.modes)
def test_every_mode_is_joined_at_its_next_block(mode):
    block = 4.8 if mode.endswith("L") else 0.6
    seconds = 7 if mode.endswith("L") else 3
    data, sent = signal(MIL, mode, seconds)
    (received,) = join(sent, 1.97 * block, frequency_offset=23)
    assert (received.bursts[0].mode, received.report.fault) == (mode, NO_START)
    # Where a block is no whole number of octets, those that are read lie across the sender's.
    rest = bits(data)[round(block * bit_rate(mode)) :]
    assert bits(received.data)[: len(rest)] == rest
    assert len(received.data) == -(-len(rest) // 8)


@pytest.mark.parametrize(("mode", "snr"), [("2400L", 13), ("600L", 4), ("75L", 0)])
def test_joining_in_fading_keeps_a_block_that_was_mostly_heard(mode, snr):
    data, sent = signal(MIL, mode, 8)
    (received,) = join(sent, 5.1, "ccir-poor", snr, seed=1)
    assert outcome([received]) == [(data, NO_START)]


def test_joining_on_the_other_sideband():
    data, sent = signal(MIL, "1200S", 4, audio=False)
    (received,) = join(sent.conj(), 1.17, "ccir-poor", 20, frequency_offset=-60)
    assert (received.data, received.bursts[0].inverted) == (data[90:], True)


def test_probes_lead_back_to_a_preamble_that_is_there(monkeypatch):
    monkeypatch.setattr(Mil110aWaveform, "sync_words", lambda self: [AT_PROBES])
    data, sent = signal(MIL, "2400S", 3)
    assert outcome(join(sent, 0)) == [(data, None)]


def test_probes_without_a_blocks_end_give_no_octets():
    _, sent = signal(MIL, "2400L", 3)
    (received,) = join(sent[: 9 * RATE], 5.5)
    assert (received.data, received.bursts[0].mode) == (b"", "unknown")
    assert "too little" in received.report.fault


def test_other_signals_are_not_joined():
    links = [(S4285, "600S"), (S4539, "3200S"), ("uw", "1200")]
    others = [
        send(bytes(100) + message(100), True, waveform=name, mode=mode) for name, mode in links
    ]
    # Pulses 15 times a second repeat with the scrambler, and the others with the probes.
    pulses = [
        Interferer("radar", rate=rate, start=2 * n, stop=2 * n + 2)
        for n, rate in enumerate((15, 50, 60))
    ]
    band = turboeq.ChannelEmulator(RATE, audio=True, snr_db=30, troubles=pulses)
    heard = np.concatenate([band.process(np.zeros(6 * RATE)), *others])
    assert listen(heard, waveform=MIL) == []


def test_another_modems_signal_is_joined(shared):
    sent = np.fromfile(shared / "signals" / "msdmt" / "110a_150S_54B.s16", "<i2")
    (received,) = listen(sent[round(1.15 * 48000) :] / 32768, 48000)
    fox = b"THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG 1234567890"
    assert received.bursts[0].mode == "150S"
    assert bits(received.data).startswith(bits(fox)[90:])
