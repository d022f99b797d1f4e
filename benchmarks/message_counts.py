# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a standard's messages as audio to the real receiver, and counts lost octets as errors."""

import argparse
import dataclasses
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import harness

from turboeq import LinkSettings, Receiver, TurboSettings, WaveformLink
from turboeq.channel import ProfileLike, make_profile
from turboeq.simulation.message_errors import message_errors

SEED = 1
POOR = "2ms/1Hz"
CLASSICAL, LINEAR, OURS, KNOWN = "Classical DFE", "Turbo LE-IC", "Turbo DFE-IC EP", "Channel known"
RECEIVERS = {
    CLASSICAL: TurboSettings.preset("classical", llr_clip=6),
    LINEAR: TurboSettings.preset("linear"),
    OURS: TurboSettings.preset("receiver"),
    KNOWN: TurboSettings.preset("receiver"),
}


@dataclass(frozen=True)
class Trial:
    """So many messages of one length on one channel. `options` are those of `WaveformLink`."""

    settings: LinkSettings
    channel: ProfileLike
    octets: int
    messages: int
    options: dict = field(default_factory=dict)

    @property
    def bits(self) -> int:
        return 8 * self.octets * self.messages

    @property
    def conditions(self) -> str:
        offsets = (f"{name.replace('_', ' ')} {value}" for name, value in self.options.items())
        name = make_profile(self.channel).name
        return ", ".join([name, *(each for each in offsets if not each.startswith("bandwidth"))])


class Counts(NamedTuple):
    errors: int
    missing: int
    """Those of the wrong bits that were not delivered."""
    seconds: float
    cpu_seconds: float


class Bench:
    """Receives each message once, and keeps its counts in `cache` if that is given."""

    def __init__(self, cache: Path | None) -> None:
        self._cache = cache
        lines = cache.read_text().splitlines() if cache and cache.exists() else []
        self._counts = dict(map(json.loads, lines))

    def counts(
        self, trial: Trial, snr: float, receiver: str = OURS, *, told: bool = False
    ) -> Counts:
        """Over all messages. The receiver may be `told` the waveform and the symbol rate."""
        return Counts(*map(sum, zip(*self._each(trial, snr, receiver, told), strict=True)))

    def threshold(
        self, trial: Trial, receiver: str, ber: float, levels: Sequence[float], guess: float
    ) -> float | None:
        """One of the rising `levels` at which the trial meets `ber`, while at the one below it does
        not. None if even the highest fails. Each step from `guess` costs a run."""

        def passes(index: int) -> bool:
            allowed = ber * trial.bits
            for counts in self._each(trial, levels[index], receiver, True):
                if (allowed := allowed - counts.errors) < 0:
                    return False
            return True

        index = levels.index(guess)
        while not passes(index):
            if (index := index + 1) == len(levels):
                return None
        while index and passes(index - 1):
            index -= 1
        return levels[index]

    def _each(self, trial: Trial, snr: float, receiver: str, told: bool) -> Iterator[Counts]:
        link = WaveformLink(
            trial.settings, channel=trial.channel, message_octets=trial.octets, **trial.options
        )
        settings = [value for value in dataclasses.astuple(trial.settings) if value is not None]
        for number in range(trial.messages):
            key = repr(
                (*settings, trial.conditions, trial.octets, receiver, 1.0 * snr, told, number)
            )
            if key not in self._counts:
                self._counts[key] = _receive(link, snr, receiver, told, number)
                if self._cache:
                    with self._cache.open("a") as file:
                        print(json.dumps([key, self._counts[key]]), file=file)
            yield Counts(*self._counts[key])


def _receive(link: WaveformLink, snr: float, receiver: str, told: bool, number: int) -> Counts:
    sent, audio = link.send(snr, SEED, number)
    truth = link._emulator(0.0, 1.0, (SEED, number, 0)) if receiver == KNOWN else None
    target = {name: getattr(link.settings, name) for name in ("waveform", "symbol_rate") if told}
    start = time.process_time()
    modem = Receiver(
        link.sample_rate, audio=True, settings=RECEIVERS[receiver], known_channel=truth, **target
    )
    events = modem.process(audio) + modem.flush()
    spent = time.process_time() - start
    return Counts(*message_errors(events, sent), len(audio) / link.sample_rate, spent)


COUNTS = ["Bits", "Errors", "Of those, lost", "BER", "x real time"]


def count_cells(trial: Trial, counts: Counts) -> list:
    """Under the headings `COUNTS`."""
    ber = f"{counts.errors / trial.bits:.1e}" if counts.errors else "0"
    speed = counts.seconds / counts.cpu_seconds
    return [trial.bits, counts.errors, counts.missing, ber, f"{speed:.{int(speed < 10)}f}"]


def threshold_cell(bench: Bench, trial: Trial, receiver: str, snr: float | None) -> str:
    """The SNR, and in brackets the bit errors there."""
    if snr is None:
        return "fails"
    return f"{snr:g} ({bench.counts(trial, snr, receiver, told=True).errors})"


def main(description: str, tables: Sequence[Callable[[Bench], None]]) -> None:
    """Print the tables that the command line asks for."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--table", choices=by_name, action="append", help="default: all")
    parser.add_argument("--cache", type=Path, help="delete it after any change to the receiver")
    args = parser.parse_args()
    harness.print_machine()
    for name in args.table or by_name:
        by_name[name](Bench(args.cache))
