# SPDX-License-Identifier: GPL-3.0-or-later
"""What interference costs, and what EP feedback and a second antenna win back.

`notch` and `antennas` find, for each seed, the hardest setting at which the message is exact. A
seed decides the message, the fading, the noise and the interferer, so the rows are paired.
"""

import argparse
import functools
from collections.abc import Callable, Sequence

import harness
import numpy as np
import troubles
from threadpoolctl import threadpool_limits

import turboeq
from turboeq.channel import Interferer
from turboeq.interference import InterferenceSuppressor
from turboeq.sync import FrameJob, Synchronizer
from turboeq.turbo import RECEIVER_DEFAULTS, run_passes

RATE = 9600
NOTCH_LINK = ("stanag4539", "6400VL", 6900)
NOTCH_SNRS = np.arange(29.5, 13.9, -0.5)
ANTENNA_LINK = ("uw", "2400", 1500)
ANTENNA_SNR = 11.0
ANTENNA_LEVELS = np.arange(-12.0, 34.0, 3)
EQUALIZERS = {"DFE-IC EP": RECEIVER_DEFAULTS, "LE-IC": RECEIVER_DEFAULTS.changed(equalizer="le-ic")}

Link = tuple[str, str, int]


@functools.lru_cache(maxsize=1)
def sent(link: Link, seed: int) -> tuple[bytes, np.ndarray]:
    message = np.random.default_rng(seed).bytes(link[2])
    settings = harness.released_link(*link[:2])
    return message, np.pad(turboeq.transmit(message, settings, sample_rate=RATE), RATE // 2)


def is_exact(
    link: Link, seed: int, snr_db: float, others: list, sources: Sequence[int] = (0,), **options
) -> bool:
    """On CCIR Poor. Antennas with the same number in `sources` hear the same interferer."""
    message, signal = sent(link, seed)
    heard = [
        turboeq.ChannelEmulator(
            RATE,
            "ccir-poor",
            snr_db=snr_db,
            signal_power=1.0,
            troubles=others,
            seed=(seed, antenna),
            interferer_seed=(seed, source),
        ).process(signal)
        for antenna, source in enumerate(sources)
    ]
    told = {"waveform": link[0], "symbol_rate": 2400, "max_offset": 50, "branches": len(heard)}
    received = turboeq.receive(np.column_stack(heard), RATE, **told, **options)
    return [each.data for each in received] == [message]


class Limits:
    """For each seed, the hardest of the settings that still decodes, found by bisection."""

    def __init__(self, settings: np.ndarray) -> None:
        self._settings = settings
        self.found: list[float] = []
        self.trials = self.failures = self.off_scale = 0

    def search(self, decodes: Callable[[float], bool]) -> None:
        good, bad = -1, len(self._settings)
        while bad - good > 1:
            middle = (good + bad) // 2
            exact = decodes(float(self._settings[middle]))
            good, bad = (middle, bad) if exact else (good, middle)
            self.trials += 1
            self.failures += not exact
        self.off_scale += good < 0 or bad == len(self._settings)
        self.found.append(float(self._settings[max(good, 0)]))

    def cells(self) -> list[str]:
        each = " ".join(f"{value:g}" for value in self.found)
        return [
            each,
            f"{np.mean(self.found):.1f}",
            f"{self.failures} of {self.trials}",
            str(self.off_scale),
        ]


def difference(first: Limits, second: Limits) -> str:
    gaps = np.subtract(first.found, second.found)
    error = gaps.std(ddof=1) / np.sqrt(len(gaps)) if len(gaps) > 1 else np.nan
    return f"{gaps.mean():.1f} +- {error:.1f} dB"


def notch(args: argparse.Namespace) -> None:
    """The lowest SNR in dB for 4539 6400VL, with an interferer somewhere in the band."""
    rows = []
    for kind in args.kinds or ("none", "morse", "psk31"):
        limits = {name: Limits(NOTCH_SNRS) for name in EQUALIZERS}
        for seed in args.seeds:
            frequency = np.random.default_rng([seed, 1]).uniform(-1000, 1000)
            others = [] if kind == "none" else [Interferer(kind, args.level, frequency=frequency)]
            for name, settings in EQUALIZERS.items():
                trial = functools.partial(
                    is_exact, NOTCH_LINK, seed, others=others, settings=settings
                )
                limits[name].search(trial)
        rows += [[kind, name, *each.cells()] for name, each in limits.items()]
        print(f"{kind}: EP leads by {difference(limits['LE-IC'], limits['DFE-IC EP'])}", flush=True)
    harness.print_table(
        ["Interferer", "Equalizer", "Each seed", "Mean", "Failed", "Off scale"], rows
    )


def antennas(args: argparse.Namespace) -> None:
    """The strongest interferer in dB under which uw 2400 decodes."""
    setups = {"one": (0,), "two, nothing to null": (0, 1), "two": (0, 0)}
    rows = []
    for kind in args.kinds or ("voice", "jammer"):
        limits = {name: Limits(ANTENNA_LEVELS) for name in setups}
        for seed in args.seeds:
            for name, sources in setups.items():
                limits[name].search(functools.partial(_withstands, kind, seed, sources))
        rows += [[kind, name, *each.cells()] for name, each in limits.items()]
        print(
            f"{kind}: the second antenna gains {difference(limits['two'], limits['one'])}",
            flush=True,
        )
    harness.print_table(
        ["Interferer", "Antennas", "Each seed", "Mean", "Failed", "Off scale"], rows
    )


def _withstands(kind: str, seed: int, sources: Sequence[int], level_db: float) -> bool:
    wide = {"frequency": 0, "bandwidth": 3300}
    other = (
        Interferer("neighbour", level_db, **wide)
        if kind == "jammer"
        else Interferer(kind, level_db)
    )
    return is_exact(ANTENNA_LINK, seed, ANTENNA_SNR, [other], sources)


def cost(args: argparse.Namespace) -> None:
    """CPU milliseconds for a second of signal."""
    rng, rows = np.random.default_rng(args.seeds[0]), []
    noise = rng.standard_normal((1, 2 * 4800 * 30), np.float32).view(np.complex64)
    carrier = (9 * np.exp(0.5j * np.arange(noise.size))).astype(np.complex64)

    def suppress(samples: np.ndarray) -> None:
        suppressor = InterferenceSuppressor(1, 1)
        for second in np.split(samples, 30, axis=1):
            suppressor.process(second)

    for name, samples in (("noise", noise), ("a carrier", noise + carrier)):
        seconds = harness.cpu_seconds(functools.partial(suppress, samples))
        rows.append([f"suppressor, {name}", seconds / 30 * 1e3])
    link = ("uw", "2400", 3000)
    for kind in ("none", "radar", "rtty"):
        others = [] if kind == "none" else [Interferer(kind, 3 if kind == "radar" else 15)]
        options = {"snr_db": 11, "signal_power": 1.0, "troubles": others, "seed": args.seeds[0]}
        heard = turboeq.ChannelEmulator(RATE, "ccir-poor", **options).process(sent(link, 1)[1])
        receive = functools.partial(turboeq.receive, heard, RATE, waveform="uw", symbol_rate=2400)
        rows.append(
            [f"whole receiver, {kind}", harness.cpu_seconds(receive) / len(heard) * RATE * 1e3]
        )
    harness.print_machine()
    harness.print_table(["Work", "ms a second"], rows)


def clean(args: argparse.Namespace) -> None:
    """Frames with no interferer, on Poor at threshold, that leave the fast path all the same."""
    rows = []
    for link in troubles.LINKS.values():
        counts = np.zeros(3, int)
        for seed in args.seeds:
            audio = troubles.Trial(link, "none", seed, margin_db=0).audio
            told = {"waveform": link.waveform, "mode": link.mode, "symbol_rate": 2400}
            synchronizer = Synchronizer(RATE, audio=True, **told)
            for job in [*synchronizer.process(audio), *synchronizer.flush()]:
                if isinstance(job, FrameJob):
                    *_, last = run_passes(job.frame, RECEIVER_DEFAULTS)
                    touched = job.frame.observations[0].removed is not None
                    counts += [1, touched, any(last.disturbances)]
        rows.append([f"{link.waveform} {link.mode}", *counts])
    harness.print_table(
        ["Link", "Frames", "Touched by the suppressor", "Measured in the loop"], rows
    )


def main() -> None:
    parts = {part.__name__: part for part in (notch, antennas, cost, clean)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=8, help="how many")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--kinds", nargs="+", help="of interferer, for notch and antennas")
    parser.add_argument(
        "--level", type=float, default=15, help="of the interferer in dB, for notch"
    )
    args = parser.parse_args()
    args.seeds = range(args.first_seed, args.first_seed + args.seeds)
    print(parts[args.part].__doc__)
    with threadpool_limits(1):
        parts[args.part](args)


if __name__ == "__main__":
    main()
