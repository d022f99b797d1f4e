# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/results/standards.md: messages from audio, with lost octets as errors.

All of it takes about half an hour. With --cache, a run that was stopped goes on where it was.
"""

import dataclasses
import itertools
import math

import harness
import message_counts
import numpy as np
from message_counts import (
    CLASSICAL,
    COUNTS,
    LINEAR,
    OURS,
    POOR,
    Bench,
    Trial,
    count_cells,
    threshold_cell,
)

import turboeq
from turboeq.sync import Synchronizer
from turboeq.waveforms import WAVEFORMS

# Twenty minutes of the channel for each threshold.
THRESHOLD_MESSAGES = 40


@dataclasses.dataclass(frozen=True)
class Row:
    """A mode on a channel, with the SNR in 3 kHz and the BER that its standard asks for."""

    waveform: str
    mode: str
    channel: str
    snr: float = 0
    ber: float = 1e-5
    impairments: dict = dataclasses.field(default_factory=dict)
    blocks: int = 3

    @property
    def name(self) -> str:
        return f"{self.waveform} {self.mode}"

    @property
    def octets(self) -> int:
        """Enough to fill six of 110A's long blocks, or `blocks` of the very long ones."""
        rate = int(self.mode.rstrip("USLVN"))
        seconds = 4.8 * 6 if self.waveform == "mil110a" else 8.64 * self.blocks
        return round(rate * seconds / 8) - 22

    def trial(self, *, messages: int = 0, bits: float = 0) -> Trial:
        """With at least so many of each."""
        settings = turboeq.LinkSettings(waveform=self.waveform, mode=self.mode)
        messages = max(messages, math.ceil(bits / (8 * self.octets)))
        return Trial(settings, self.channel, self.octets, messages, self.impairments)


def serial_tone(*row) -> Row:
    return Row("mil110a", *row)


def high_rate(*row, **options) -> Row:
    return Row("stanag4539", *row, **options)


# Tables XVI and C-XVII.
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
COMPARED = (CLASSICAL, LINEAR, OURS)
# With the SNR from which the search starts, for each of those.
SIDE_BY_SIDE = [
    (serial_tone("2400L", POOR, 18), (13, 11, 11)),
    (high_rate("3200VL", POOR, 14), (12, 10, 10)),
    (high_rate("9600VL", POOR, 31), (28.5, 21.5, 21.5)),
]


def counted(bench: Bench, trial: Trial, snr: float) -> list:
    return [f"{snr:g}", trial.messages, *count_cells(trial, bench.counts(trial, snr))]


COUNTED = ["SNR", "Messages", *COUNTS]


def headline(bench: Bench) -> None:
    rows = [
        [row.name, row.snr, *counted(bench, row.trial(bits=1e7), snr)]
        for row, levels in HEADLINE
        for snr in levels
    ]
    harness.print_table(["Mode", "Standard", *COUNTED], rows)


def requirements(bench: Bench) -> None:
    """Without an error, 3e5 bits put the BER below 1e-5. The faster modes get more."""
    rows = []
    for row in TABLE + OFF_TUNE:
        trial = row.trial(bits=1e6 if row.octets > 8e3 else 3e5)
        rows.append([row.name, trial.conditions, f"{row.ber:.0e}", *counted(bench, trial, row.snr)])
    harness.print_table(["Mode", "Channel", "BER allowed", *COUNTED], rows)


def receivers(bench: Bench) -> None:
    """The search goes no higher than the standard's SNR."""
    rows = []
    for row, guesses in SIDE_BY_SIDE:
        trial, found = row.trial(messages=THRESHOLD_MESSAGES), []
        levels = np.arange(0, row.snr + 0.5, 0.5).tolist()
        for receiver, guess in zip(COMPARED, guesses, strict=True):
            snr = bench.threshold(trial, receiver, row.ber, levels, guess)
            found.append(threshold_cell(bench, trial, receiver, snr))
        rows.append([row.name, row.snr, trial.bits, *found])
    harness.print_table(["Mode", "Standard", "Bits", *COMPARED], rows)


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


if __name__ == "__main__":
    message_counts.main(__doc__, [headline, requirements, receivers, acquisition])
