# SPDX-License-Identifier: GPL-3.0-or-later
"""110A from somewhere after its preamble."""

import numpy as np
import pytest

import turboeq
from air import RATE, message, send, through
from standard_signals import (
    MIL,
    S4285,
    S4539,
    SymbolView,
    bit_rate,
    listen,
    outcome,
    signal,
    symbols,
)
from streams import tone
from turboeq.channel import Interferer, Slip
from turboeq.waveforms.mil110a import Mil110aWaveform
from turboeq.waveforms.mil110a.blocks import block_layout
from turboeq.waveforms.mil110a.modes import MODES
from turboeq.waveforms.mil110a.probes import AT_PROBES, read_probes

NO_START = "its start was not received"


def bits(octets):
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little").tobytes()


def join(sent, seconds, *channel, **options):
    return listen(through(sent[round(seconds * RATE) :], *channel, **options)[0], waveform=MIL)


@pytest.mark.parametrize("mode", ["75Z", "150S", "300S", "600Z", "1200S", "2400S", "4800N"])
def test_each_rate_is_joined_at_its_next_block(mode):
    block = 4.8 if mode.endswith("L") else 0.6
    seconds = 7 if mode.endswith("L") else 3
    data, sent = signal(MIL, mode, seconds)
    (received,) = join(sent, 1.97 * block, frequency_offset=23)
    assert (received.bursts[0].mode, received.report.fault) == (mode, NO_START)
    # Where a block is no whole number of octets, those that are read lie across the sender's.
    rest = bits(data)[round(block * bit_rate(mode)) :]
    assert bits(received.data)[: len(rest)] == rest
    assert len(received.data) == -(-len(rest) // 8)


@pytest.mark.parametrize(("mode", "snr"), [("2400L", 13), ("75L", 0)])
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


def test_a_slip_does_not_make_the_probes_a_new_transmission():
    data, sent = signal(MIL, "2400L", 8)
    assert outcome(join(sent, 0, "ccir-poor", troubles=Slip(8, 0.0784))) == [(data, None)]


@pytest.mark.parametrize(("mode", "alias"), [("2400S", 50), ("600S", -60), ("75S", 600)])
def test_probes_are_refused_on_a_frequency_where_they_also_match(mode, alias):
    sent = symbols(MIL, mode, message(bit_rate(mode) * 6 // 8))[1440:]
    assert read_probes(SymbolView(sent, 7680)).mode.name == mode
    assert read_probes(SymbolView(sent * tone(alias, 2400, len(sent)), 7680)) is None


def test_the_highest_sidelobes_of_a_strong_signal_are_refused():
    mirrored = symbols(MIL, "600S", message(450))[1440:].conj()
    probes = np.nan_to_num(block_layout(MODES["600S"]).known[:160])
    shifted = np.array([np.roll(probes.conj(), -shift) for shift in range(160)])
    ambiguity = np.abs(np.fft.fft(shifted * probes.conj()))
    for shift, line in zip(
        *np.unravel_index(np.argsort(-ambiguity, None)[:8], (160, 160)), strict=True
    ):
        view = SymbolView(mirrored * tone(-15 * line, 2400, len(mirrored)), 7680 + shift)
        assert read_probes(view) is None


def test_trial_decoding_settles_the_mode_from_one_weak_mark():
    data, sent = signal(MIL, "600L", 8)
    (received,) = join(sent[: round(9.8 * RATE)], 4.78 + 0.1, snr_db=2)
    assert (received.bursts[0].mode, received.data[:350]) == ("600L", data[:350])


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
