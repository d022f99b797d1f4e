# SPDX-License-Identifier: GPL-3.0-or-later
"""What the spectrum alone proposes."""

import numpy as np
import pytest

from bands import add, noise
from saved_files import modem_signal
from streams import run, tone
from turboeq import ChannelEmulator
from turboeq.band.channelizer import Channelizer
from turboeq.band.finder import BLOCKS_PER_SLICE, Finder
from turboeq.band.plan import Plan

RATE = 48000


def proposals(band):
    channelizer = Channelizer(RATE, False, 1, 1)
    finder, found = Finder(channelizer, Plan(RATE, audio=False).rolloffs), []
    for spectrum in channelizer.process(band[None]):
        finder.add(spectrum)
        if channelizer.blocks % BLOCKS_PER_SLICE == 0:
            found += finder.end_slice()
    return found


def psk(symbol_rate=2400, seconds=2, seed=0):
    samples = modem_signal(9600, 0, audio=False, seconds=17, seed=seed)
    return samples[: round(4 * symbol_rate * seconds)], 4 * symbol_rate


def has(found, centre, symbol_rate=2400, within=300):
    return any(it.symbol_rate == symbol_rate and abs(it.centre - centre) < within for it in found)


@pytest.mark.parametrize(("snr_db", "seconds"), [(-8, 2), (-1, 0.3)], ids=["weak", "short"])
def test_a_signal_below_the_noise(snr_db, seconds):
    for seed in range(3):
        band = add(
            noise(RATE, 2.5, seed), RATE, psk(seconds=seconds), 7000, 0.31 + seed / 9, snr_db
        )
        assert has(proposals(band), 7000, within=450)


@pytest.mark.parametrize("symbol_rate", [4800, 12000, 19200])
def test_a_wide_signal_is_told_by_its_width_and_its_fading_makes_few_narrow_ones(symbol_rate):
    samples, own_rate = psk(symbol_rate, 1)
    faded = run(ChannelEmulator(own_rate, "ccir-poor", seed=1), samples), own_rate
    found = proposals(add(noise(RATE, 1), RATE, faded, -5000, 0, 25))
    assert has(found, -5000, symbol_rate)
    assert sum(each.symbol_rate <= 2400 for each in found) <= symbol_rate / 1200


def test_channels_3_khz_apart_whether_equal_or_30_db_apart():
    band, levels = noise(RATE, 1), {-9000: 15, -6000: 15, -3000: 15, 0: 32, 3000: 2, 6000: 32}
    for seed, (centre, snr_db) in enumerate(levels.items()):
        add(band, RATE, psk(seconds=1, seed=seed), centre, 0, snr_db)
    found = proposals(band)
    assert [centre for centre in levels if not has(found, centre)] == []
    assert all(-10_000 < each.centre < 7000 for each in found)


def test_noise_carriers_and_a_crash_propose_next_to_nothing_and_hide_nothing():
    band = noise(RATE, 4)
    for frequency in 0, 6543, 8800, -15_111:
        band += (0.03 * tone(frequency, RATE, len(band))).astype(np.complex64)
    band[RATE : RATE + 2000] += 100 * noise(RATE, 2000 / RATE, seed=1)
    assert len(proposals(band)) <= 3
    assert has(proposals(add(band, RATE, psk(seconds=1.5), 7000, 0.3, -4)), 7000)
