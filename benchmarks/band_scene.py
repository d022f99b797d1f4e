# SPDX-License-Identifier: GPL-3.0-or-later
"""Bands of transmissions in noise, each through a channel of its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import turboeq
from turboeq.dsp import Upconverter
from turboeq.waveforms.hfdl.pdu import hfdl_downlink

# Of the noise in 3 kHz. It leaves room for signals 50 dB stronger.
NOISE_POWER = 1e-6


@dataclass(frozen=True)
class Sender:
    frequency: float
    start: float
    snr_db: float
    """In 3 kHz."""
    link: turboeq.LinkSettings
    message: bytes
    profile: str = "ccir-poor"


def sender(
    frequency: float,
    start: float,
    snr_db: float,
    link: str,
    octets: int,
    profile: str = "ccir-poor",
) -> Sender:
    """`link` is a waveform, a mode and perhaps a symbol rate. Each gets a message of its own."""
    waveform, mode, *rate = link.split()
    symbol_rate = float(rate[0]) if rate else None
    settings = turboeq.LinkSettings(waveform=waveform, mode=mode, symbol_rate=symbol_rate)
    message = np.random.default_rng([round(abs(frequency)), round(1000 * start)]).bytes(octets)
    if waveform == "hfdl":
        message = hfdl_downlink([message])
    return Sender(frequency, start, snr_db, settings, message, profile)


def band(senders: Sequence[Sender], rate: float, seconds: float, seed: int) -> np.ndarray:
    """Complex IQ."""
    rng = np.random.default_rng(seed)
    samples = rng.standard_normal(2 * round(seconds * rate), np.float32).view(np.complex64)
    samples *= np.float32(np.sqrt(NOISE_POWER * rate / 3000 / 2))
    for number, each in enumerate(senders):
        own_rate = 4 * each.link.symbol_rate
        signal = turboeq.transmit(each.message, each.link, sample_rate=own_rate)
        signal *= np.sqrt(NOISE_POWER * 10 ** (each.snr_db / 10) / np.mean(np.abs(signal) ** 2))
        channel = turboeq.ChannelEmulator(own_rate, each.profile, seed=[seed, number])
        for stage in channel, Upconverter(own_rate, rate, each.frequency, audio=False):
            signal = np.concatenate([stage.process(signal), stage.flush()])
        samples[round(each.start * rate) :][: len(signal)] += signal
    return samples


def sixteen() -> list[Sender]:
    """For 192 kHz and 40 s. All are on from 11 to 25 s, and the weakest have strong neighbours."""
    return [
        sender(-88_300, 1.0, 24, "stanag4539 4800S", 15_000),
        sender(-76_000, 6.3, 8, "mil110a 300S", 900),
        sender(-73_000, 2.1, 38, "uw 7200", 24_000),
        sender(-61_250, 9.0, 14, "stanag4285 600L", 1100),
        sender(-47_000, 4.4, 26, "uw 2400 9600", 24_000),
        sender(-30_700, 0.4, 18, "mil110a 2400L", 7000),
        sender(-17_100, 7.7, 8, "uw 600", 1600),
        sender(-4_900, 10.5, 30, "stanag4539 6400L", 16_000),
        sender(9_000, 3.0, 20, "stanag4285 1200S", 3600),
        sender(12_000, 5.2, 12, "uw 1200", 3600),
        sender(15_000, 8.1, 20, "mil110a 1200S", 3200),
        sender(31_400, 2.6, 26, "wbhf 6400S 4800", 18_000),
        sender(47_000, 9.6, 8, "mil110a 75S", 200),
        sender(58_800, 1.7, 16, "uw 2400", 8000),
        sender(73_000, 5.8, 38, "stanag4285 2400L", 5000),
        sender(86_500, 7.0, 22, "wbhf 3200M", 9000),
    ]
