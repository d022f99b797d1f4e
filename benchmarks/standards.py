# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/results/standards.md: messages from audio, with lost octets as errors.

All of it takes about half an hour. With --cache, a run that was stopped goes on where it was.
"""

import argparse
import functools
import itertools
import json
import time
from dataclasses import dataclass, field
from pathlib import Path

import harness
import numpy as np

import turboeq
from turboeq import TurboSettings
from turboeq.channel import PROFILES
from turboeq.simulation.message_errors import message_errors
from turboeq.simulation.waveform_link import WaveformLink
from turboeq.sync import Synchronizer
from turboeq.turbo import RECEIVER_DEFAULTS
from turboeq.waveforms import WAVEFORMS

SEED = 1
POOR = "2ms/1Hz"
# Each has its settings, and whether it is given the channel.
RECEIVERS = {
    "Classical DFE": (TurboSettings(equalizer="dfe-hard", turbo_iterations=0, llr_clip=6), False),
    "Turbo LE-IC": (TurboSettings(equalizer="le-ic", turbo_iterations=7, llr_clip=20), False),
    "Turbo DFE-IC EP": (RECEIVER_DEFAULTS, False),
    "Channel known": (RECEIVER_DEFAULTS, True),
}
OURS, KNOWN = "Turbo DFE-IC EP", "Channel known"
THRESHOLD_MESSAGES = 4
LOWEST_SNR, HIGHEST_SNR = -16, 40


@dataclass(frozen=True)
class Row:
    """A mode on a channel, with the SNR in 3 kHz and the BER that its standard asks for."""

    waveform: str
    mode: str
    channel: str
    snr: float = 0
    ber: float = 1e-5
    impairments: dict = field(default_factory=dict)
    blocks: int = 0

    @property
    def octets(self) -> int:
        """Enough to fill six of 110A's long blocks, or three of the very long ones."""
        rate = int(self.mode.rstrip("USLVN"))
        seconds = 4.8 * 6 if self.waveform == "mil110a" else 8.64 * (self.blocks or 3)
        return round(rate * seconds / 8) - 22

    @property
    def label(self) -> list[str]:
        extras = [f"{name.replace('_', ' ')} {value}" for name, value in self.impairments.items()]
        return [f"{self.waveform} {self.mode}", ", ".join([self.channel, *extras])]


def serial_tone(*row) -> Row:
    return Row("mil110a", *row)


def high_rate(*row, **options) -> Row:
    return Row("stanag4539", *row, **options)


TABLE = [
    serial_tone("4800N", "awgn", 17, 1e-3),
    serial_tone("4800N", "2ms/0.5Hz", 27, 1e-3),
    serial_tone("2400L", "awgn", 10),
    serial_tone("2400L", POOR, 18),
    serial_tone("2400L", "2ms/5Hz", 30, 1e-3),
    serial_tone("2400L", "5ms/1Hz", 30),
    serial_tone("1200L", POOR, 11),
    serial_tone("600L", POOR, 7),
    serial_tone("300L", "5ms/5Hz", 7),
    serial_tone("150L", "5ms/5Hz", 5),
    serial_tone("75L", "5ms/5Hz", 2),
    *(
        high_rate(f"{rate}VL", channel, snr)
        for channel, levels in (("awgn", (9, 13, 16, 19, 21)), (POOR, (14, 19, 23, 27, 31)))
        for rate, snr in zip((3200, 4800, 6400, 8000, 9600), levels, strict=True)
    ),
    high_rate("12800US", "awgn", 27),
]
SEARCH_FROM = (
    14,
    20,
    6.5,
    9,
    10,
    9,
    4,
    1,
    -1,
    -4,
    -6,
    6,
    10,
    13,
    15.5,
    18,
    9,
    13,
    16,
    19,
    21.5,
    25,
)
OFF_TUNE = [
    high_rate("9600VL", POOR, 30, impairments={"frequency_offset": 75}),
    high_rate("9600VL", POOR, 30, impairments={"frequency_offset": -75}),
    high_rate("9600VL", "awgn", 24, impairments={"sweep": 75, "drift": 3.5}, blocks=11),
]
HEADLINE = [
    (serial_tone("2400L", POOR, 18), (11.5, 11)),
    (high_rate("3200VL", POOR, 14), (11, 10.5)),
    (high_rate("9600VL", POOR, 31), (25.5, 23.5)),
]
ACQUISITION = [("ccir-poor", 3, 40), ("itu-high-moderate", 20, 100), ("itu-high-disturbed", 20, 40)]
ITU_MODES = [("mil110a", "600L"), ("mil110a", "2400L"), ("stanag4539", "3200VL")]
ITU_MODES += [("stanag4539", "9600VL")]


class Bench:
    """Receives each message once, and keeps its counts."""

    def __init__(self, cache: Path | None) -> None:
        self._cache = cache
        lines = cache.read_text().splitlines() if cache and cache.exists() else []
        self._counts = dict(map(json.loads, lines))

    def message(self, row: Row, receiver: str, snr: float, number: int, tell: str) -> list:
        """Its wrong bits, its missing bits, its seconds, and the receiver's CPU seconds."""
        settings, known = RECEIVERS[receiver]
        key = repr((row.label, row.octets, settings, known, float(snr), number, tell))
        if key not in self._counts:
            link = WaveformLink(
                turboeq.LinkSettings(waveform=row.waveform, mode=row.mode),
                channel=row.channel,
                message_octets=row.octets,
                tell=tell,
                **row.impairments,
            )
            sent, audio = link.send(snr, SEED, number)
            truth = link._emulator(0.0, 1.0, (SEED, number, 0)) if known else None
            start = time.process_time()
            modem = link._receiver(settings, truth)
            events = modem.process(audio) + modem.flush()
            spent = time.process_time() - start
            self._counts[key] = [*message_errors(events, sent), len(audio) / 9600, spent]
            if self._cache:
                with self._cache.open("a") as file:
                    print(json.dumps([key, self._counts[key]]), file=file)
        return self._counts[key]

    def counts(self, row: Row, snr: float, bits: float) -> list:
        """Table cells for at least this many bits, with nothing told to the receiver."""
        count = -int(-bits // (8 * row.octets))
        messages = [self.message(row, OURS, snr, number, "nothing") for number in range(count)]
        errors, missing, seconds, spent = map(sum, zip(*messages, strict=True))
        bits = 8 * row.octets * count
        ber = f"{errors / bits:.1e}" if errors else "0"
        return [f"{snr:g}", count, bits, errors, missing, ber, f"{seconds / spent:.0f}"]

    def threshold(self, row: Row, receiver: str, guess: float, grain: float) -> float | None:
        """An SNR at which a few messages meet the row's BER, while `grain` dB lower they do not."""

        @functools.cache
        def passes(snr: float) -> bool:
            allowed = row.ber * 8 * row.octets * THRESHOLD_MESSAGES
            for number in range(THRESHOLD_MESSAGES):
                allowed -= self.message(row, receiver, snr, number, "waveform")[0]
                if allowed < 0:
                    return False
            return True

        low, high, step = guess - grain, guess, grain
        while not passes(high):
            if high == HIGHEST_SNR:
                return None
            low, high, step = high, min(high + step, HIGHEST_SNR), 2 * step
        while low > LOWEST_SNR and passes(low):
            low, high, step = low - step, low, 2 * step
        while high - low > grain:
            middle = round((low + high) / 2 / grain) * grain
            low, high = (low, middle) if passes(middle) else (middle, high)
        return high


COUNTS = ["SNR", "Messages", "Bits", "Errors", "Of those, lost", "BER", "x real time"]


def headline(bench: Bench) -> None:
    rows = [
        [row.label[0], row.snr, *bench.counts(row, snr, 1e7)]
        for row, levels in HEADLINE
        for snr in levels
    ]
    harness.print_table(["Mode", "Standard", *COUNTS], rows)


def requirements(bench: Bench) -> None:
    """Without an error, 3e5 bits put the BER below 1e-5. The faster modes get more."""
    rows = [
        [
            *row.label,
            f"{row.ber:.0e}",
            *bench.counts(row, row.snr, 1e6 if row.octets > 8e3 else 3e5),
        ]
        for row in TABLE + OFF_TUNE
    ]
    harness.print_table(["Mode", "Channel", "BER allowed", *COUNTS], rows)


def receivers(bench: Bench) -> None:
    rows = []
    for row, guess in zip(TABLE, SEARCH_FROM, strict=True):
        found = {}
        for name in (OURS, KNOWN, "Turbo LE-IC", "Classical DFE"):
            found[name] = bench.threshold(row, name, guess, 0.5)
            guess = guess if found[name] is None else found[name]
        rows.append([*row.label, row.snr, *(_level(found[name]) for name in RECEIVERS)])
    harness.print_table(["Mode", "Channel", "Standard", *RECEIVERS], rows)


def itu(bench: Bench) -> None:
    rows = []
    for channel in (name for name in PROFILES if name.startswith("itu-")):
        guesses = zip(ITU_MODES, (2, 10, 10, 22), strict=True)
        found = [bench.threshold(Row(*mode, channel), OURS, guess, 1) for mode, guess in guesses]
        rows.append([channel, *map(_level, found)])
    harness.print_table(["Channel", *map(" ".join, ITU_MODES)], rows)


def acquisition(bench: Bench) -> None:
    modes = [mode for mode in WAVEFORMS["stanag4539"].modes if mode.endswith("L")]
    links = [turboeq.LinkSettings(waveform="stanag4539", mode=mode) for mode in modes]
    openings = [turboeq.transmit(bytes(range(80)), link)[:23040] for link in links]
    rows = []
    for channel, snr, count in ACQUISITION:
        outcomes = []
        for seed in range(count):
            emulator = turboeq.ChannelEmulator(9600, channel, snr_db=snr, seed=seed)
            heard = emulator.process(np.pad(openings[seed % len(modes)], (1500, 2000)))
            synchronizer = Synchronizer(9600, waveform="stanag4539", centre=0)
            job = next(itertools.chain(synchronizer.process(heard), synchronizer.flush()), None)
            outcomes.append(job and job.lock.transmission.mode == modes[seed % len(modes)])
        rows.append([channel, snr, count, *map(outcomes.count, (True, False, None))])
    header = ["Channel", "SNR", "Transmissions", "Right mode", "Wrong mode", "Passed over"]
    harness.print_table(header, rows)


def _level(snr: float | None) -> str:
    return "fails" if snr is None else f"{snr:g}"


TABLES = {table.__name__: table for table in (headline, requirements, receivers, itu, acquisition)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=TABLES, action="append", help="default: all")
    parser.add_argument("--cache", type=Path, help="delete it after any change to the receiver")
    args = parser.parse_args()
    harness.print_machine()
    for name in args.table or TABLES:
        TABLES[name](Bench(args.cache))
