# SPDX-License-Identifier: GPL-3.0-or-later
"""The share of exact messages under each trouble, on CCIR Poor 4 dB above threshold.

The receiver gets audio and is told nothing. A seed decides the message, the fading and the noise,
which are the same for every trouble, and each trouble's frequencies, times and phases.
"""

import argparse
import fnmatch
import functools
import json
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import harness
import numpy as np
from numpy.random import Generator
from receiver_process import LocalReceiver, OtherReceiver
from scipy.io import wavfile
from threadpoolctl import threadpool_limits

import turboeq
from turboeq.channel import Agc, Compression, Interferer, RadioFilter, Retune, Slip

RATE = 9600
MARGIN_DB = 4.0
MISTUNING = 10.0
NARROW = ("rtty", "morse", "psk31", "ft8")


@dataclass(frozen=True)
class Link:
    waveform: str
    mode: str
    threshold_db: float
    """See docs/results/troubles.md."""
    octets: int
    is_released: bool = True
    """Whether a baseline can read it."""


LINKS = {
    "uw": Link("uw", "2400", 7, 3000),
    "110a": Link("mil110a", "2400L", 11, 2850),
    "4285": Link("stanag4285", "1200L", 6, 900),
    "4539": Link("stanag4539", "3200VL", 10.5, 6900),
    "4539-6400": Link("stanag4539", "6400VL", 17, 13800),
    "uw2": Link("uw", "2400", 6, 3000, is_released=False),
}
USUAL_LINKS = list(LINKS)[:4]

# A trouble draws arguments of the emulator, given a random time during the signal.
Settings = dict[str, Any]
Trouble = Callable[[Generator, float], Settings]


def narrow(kind: str, level_db: float) -> Trouble:
    return lambda rng, at: {"troubles": [Interferer(kind, level_db, frequency=_in_band(rng))]}


def pulses(kind: str, lowest_rate: float, highest_rate: float) -> Trouble:
    def draw(rng: Generator, at: float) -> Settings:
        return {"troubles": [Interferer(kind, 3, rate=rng.uniform(lowest_rate, highest_rate))]}

    return draw


def fixed(*troubles: Any, **settings: Any) -> Trouble:
    return lambda rng, at: {"troubles": list(troubles), **settings}


def passing_rtty(rng: Generator, at: float) -> Settings:
    """It comes on, or goes off, during the signal."""
    times = {str(rng.choice(["start", "stop"])): at}
    return {"troubles": [Interferer("rtty", 15, frequency=_in_band(rng), **times)]}


def neighbour(rng: Generator, at: float) -> Settings:
    frequency = 1800 + _sign(rng) * rng.uniform(1150, 1350)
    return {"troubles": [Interferer("neighbour", 6, frequency=frequency)]}


def voice(level_db: float, antennas: int = 1) -> Trouble:
    def draw(rng: Generator, at: float) -> Settings:
        speaker = Interferer("voice", level_db, frequency=rng.uniform(1400, 2200))
        return {"troubles": [speaker], "antennas": antennas}

    return draw


def crowd(rng: Generator, at: float) -> Settings:
    keyed = [Interferer(kind, 10, frequency=_in_band(rng), spread=1) for kind in ("rtty", "morse")]
    return {"troubles": [*keyed, Interferer("static", 0)]}


def slip(*kinds: str) -> Trouble:
    return lambda rng, at: {"troubles": [Slip(at, rng.uniform(0, 0.1), str(rng.choice(kinds)))]}


def _in_band(rng: Generator) -> float:
    return rng.uniform(600, 3000)


def _sign(rng: Generator) -> float:
    return float(rng.choice([-1, 1]))


TROUBLES: dict[str, Trouble] = {
    "none": fixed(),
    **{f"{kind}+{level}": narrow(kind, level) for level in (15, 30) for kind in NARROW},
    "passing-rtty+15": passing_rtty,
    "neighbour+6": neighbour,
    "chirp+3": pulses("chirp", 0.3, 1),
    "radar+3": pulses("radar", 20, 70),
    "mains+3": lambda rng, at: {
        "troubles": [Interferer("mains", 3, rate=rng.choice([100, 120]) + rng.uniform(-0.2, 0.2))]
    },
    "static+3": pulses("static", 1, 5),
    "voice+0": voice(0),
    "voice+15-two-antennas": voice(15, antennas=2),
    "crowd": crowd,
    "drop": slip("drop"),
    "insert": slip("zeros", "noise", "repeat"),
    "centre1500": fixed(frequency_offset=-300.0),
    "retune": lambda rng, at: {"troubles": [Retune(at, _sign(rng) * rng.uniform(10, 50))]},
    "clock": lambda rng, at: {"clock_ppm": _sign(rng) * 2500},
    "shifts": fixed(profile="2ms/1Hz/10Hz"),
    "filter": fixed(RadioFilter()),
    "agc": fixed(Agc()),
    "compression": fixed(Compression()),
}


@functools.lru_cache(maxsize=1)
def sent(link: Link, seed: int) -> tuple[bytes, np.ndarray]:
    message = np.random.default_rng(seed).bytes(link.octets)
    settings = turboeq.LinkSettings(waveform=link.waveform, mode=link.mode)
    if link.is_released:
        settings = harness.released_link(link.waveform, link.mode)
    return message, turboeq.transmit(message, settings, sample_rate=RATE, audio=True)


class Trial:
    """One message under one trouble. The signal has a second or two of the band before it."""

    def __init__(self, link: Link, trouble: str, seed: int, margin_db: float = MARGIN_DB) -> None:
        self.message, self._signal = sent(link, seed)
        self._seed = seed
        self.name = f"{trouble}_{link.waveform}_{link.mode}_seed{seed}"
        rng = np.random.default_rng([seed, 1])
        self._lead, mistuning = rng.uniform(1, 2), rng.uniform(-MISTUNING, MISTUNING)
        rng = np.random.default_rng([seed, zlib.crc32(trouble.split("+")[0].encode())])
        at = self._lead + rng.uniform(0.05, 0.95) * len(self._signal) / RATE
        self.settings: Settings = {
            "profile": "ccir-poor",
            "snr_db": link.threshold_db + margin_db,
            "frequency_offset": 0.0,
            **TROUBLES[trouble](rng, at),
        }
        self.settings["frequency_offset"] += mistuning
        self.key = f"{self.name} {link.octets} {self.settings}"

    @functools.cached_property
    def audio(self) -> np.ndarray:
        settings = dict(self.settings)
        padded = np.pad(self._signal, (round(self._lead * RATE), RATE))
        heard = []
        for antenna in range(settings.pop("antennas", 1)):
            channel = turboeq.ChannelEmulator(
                RATE,
                audio=True,
                signal_power=float(np.mean(np.square(self._signal), dtype=float)),
                seed=(self._seed, antenna),
                interferer_seed=(self._seed, 0),
                **settings,
            )
            heard.append(np.append(channel.process(padded), channel.flush()))
        return np.column_stack(heard).squeeze()

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        wavfile.write(folder / f"{self.name}.wav", RATE, self.audio / np.abs(self.audio).max())
        (folder / f"{self.name}.sent").write_bytes(self.message)


class Results:
    """Receives each trial once with each installation, and keeps the outcome."""

    def __init__(self, cache: Path | None) -> None:
        self._cache = cache
        lines = cache.read_text().splitlines() if cache and cache.exists() else []
        self._outcomes = dict(map(json.loads, lines))

    def outcome(self, receiver: LocalReceiver | OtherReceiver, trial: Trial) -> tuple[bool, str]:
        """Whether the message, and nothing else, came out; and what was reported."""
        key = f"{receiver.digest} {trial.key}"
        if key not in self._outcomes:
            heard = receiver.receive(trial.audio, RATE)
            right = sum(a == b for a, b in zip(heard.data, trial.message, strict=False))
            account = f"{right} of {len(trial.message)} octets right, {heard.cpu_seconds:.2f} CPU s"
            self._outcomes[key] = heard.data == trial.message, f"{account}; {heard.account}"
            if self._cache:
                with self._cache.open("a") as file:
                    print(json.dumps([key, self._outcomes[key]]), file=file)
        return self._outcomes[key]


def chosen(names: Iterable[str], patterns: str) -> list[str]:
    for pattern in patterns.split(","):
        harness.require(fnmatch.filter(names, pattern), f"choose from {', '.join(names)}")
    return [name for name in names if any(fnmatch.fnmatch(name, p) for p in patterns.split(","))]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    option = parser.add_argument
    option("--trouble", default="*", help=f"names or patterns, with commas: {', '.join(TROUBLES)}")
    option("--waveform", default=",".join(USUAL_LINKS), help=f"likewise: {', '.join(LINKS)}")
    option("--messages", type=int, default=20, help="in each cell, one for each seed")
    option("--first-seed", type=int, default=1)
    option("--margin", type=float, default=MARGIN_DB, metavar="DB", help="above the threshold")
    option("--baseline", metavar="PYTHON", help="of an installation to show in brackets")
    option("--baseline-only", action="store_true", help="do not run this installation's receiver")
    option("--cache", type=Path, help="of outcomes; delete it after a change to the emulator")
    option("--failures", action="store_true", help="print each failing seed and what was heard")
    option("--save", type=Path, metavar="FOLDER", help="for the signals that fail")
    args = parser.parse_args()
    if args.baseline_only and not args.baseline:
        parser.error("--baseline-only needs --baseline")
    return args


def count_exact(
    args: argparse.Namespace, receivers: list, link: Link, troubles: list[str]
) -> dict[str, np.ndarray]:
    """For each trouble, how many messages each receiver gets. Failures are the first one's."""
    results = Results(args.cache)
    counts = {trouble: np.zeros(len(receivers), int) for trouble in troubles}
    for seed in range(args.first_seed, args.first_seed + args.messages):
        for trouble in troubles:
            trial = Trial(link, trouble, seed, args.margin)
            outcomes = [results.outcome(receiver, trial) for receiver in receivers]
            counts[trouble] += [is_exact for is_exact, _ in outcomes]
            is_exact, account = outcomes[0]
            if not is_exact and args.failures:
                print(f"{trial.key}\n    {account}", flush=True)
            if not is_exact and args.save:
                trial.save(args.save)
    return counts


def main() -> None:
    args = parse_arguments()
    troubles = chosen(TROUBLES, args.trouble)
    links = [LINKS[name] for name in chosen(LINKS, args.waveform)]
    baselines = [OtherReceiver(args.baseline)] if args.baseline else []
    receivers = baselines if args.baseline_only else [LocalReceiver(), *baselines]
    with threadpool_limits(1):
        columns = [count_exact(args, receivers, link, troubles) for link in links]
    for baseline in baselines:
        baseline.close()
    cell = "{} ({})" if len(receivers) > 1 else "{}"
    print(f"Exact messages of {args.messages}" + " (the baseline's)" * (len(receivers) - 1))
    harness.print_table(
        [
            "Trouble",
            *(f"{k.waveform} {k.mode}, {k.threshold_db + args.margin:g} dB" for k in links),
        ],
        [[name, *(cell.format(*column[name]) for column in columns)] for name in troubles],
    )


if __name__ == "__main__":
    main()
