# SPDX-License-Identifier: GPL-3.0-or-later
"""Messages sent through the channel emulator, for the tests of the whole modem."""

import numpy as np

import turboeq

RATE = 9600


def message(octets, seed=0):
    return np.random.default_rng(seed).bytes(octets)


def send(data, audio=False, **link):
    return turboeq.transmit(data, turboeq.LinkSettings(**link), sample_rate=RATE, audio=audio)


def through(signal, profile="awgn", snr_db=20, *, rate=RATE, lead=3001, **options):
    """The signal after the channel, with noise before and after it; and the emulator."""
    audio = not np.iscomplexobj(signal)
    emulator = turboeq.ChannelEmulator(rate, profile, snr_db=snr_db, audio=audio, **options)
    return np.append(emulator.process(np.pad(signal, (lead, 2000))), emulator.flush()), emulator


def hear(samples, rate=RATE, **options):
    return turboeq.receive(samples, rate, **{"waveform": "uw", "symbol_rate": 2400} | options)


def assert_only_true_octets(received, data):
    """Whatever is not declared missing is right."""
    expected = bytearray(data[: len(received.data)])
    for start, stop in received.report.missing:
        expected[start:stop] = bytes(len(expected[start:stop]))
    assert received.data == expected


def missing_octets(received):
    return sum(stop - start for start, stop in received.report.missing)
