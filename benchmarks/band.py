# SPDX-License-Identifier: GPL-3.0-or-later
"""Every signal in a band: speed on all cores, memory, wide recordings, and the search's losses.

Name some of speed, one, told, memory, overload, wide and sensitivity to run only those. Speed, one
and overload want the machine to themselves, since they go by the clock.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import harness
import numpy as np
from band_scene import Sender, band, sender, sixteen

import turboeq

RATE, SECONDS, SEED = 192_000, 40, 1
SHEDDING = {
    "Reports: fewer passes": "allowing",
    "No search": "not examining",
    "Given up": "gave up",
    "Samples dropped": "dropped",
}
TICKS = os.sysconf("SC_CLK_TCK")


class Run(NamedTuple):
    output: bytes
    log: str
    wall: float
    cpu: float
    busiest: float
    """The CPU time of one process, which no number of cores would shorten."""
    megabytes: float
    """The peak of the sum over its processes, with shared pages counted once."""
    late_megabytes: float
    """Its median over the second half of the run."""


def family(process: int) -> list[int]:
    lists = Path(f"/proc/{process}/task").glob("*/children")
    children = [int(word) for each in lists for word in each.read_text().split()]
    return [process, *(each for child in children for each in family(child))]


def run_rx(source: Path | Iterable[np.ndarray], rate: float, *options: object) -> Run:
    """The command, with Python's start. Its processes are looked at ten times a second."""
    is_file = isinstance(source, Path)
    words = ["rx", source if is_file else "-", "--format", "cf32", "--rate", rate, "-o", "-"]
    command = [sys.executable, "-m", "turboeq", *map(str, [*words, *options])]
    ticks, sizes, start = {}, [], time.perf_counter()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile("w+") as log:
        rx = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=log)
        threading.Thread(target=feed, args=(rx.stdin, () if is_file else source)).start()
        while rx.returncode is None:
            with suppress(OSError, IndexError):
                folders = [Path(f"/proc/{each}") for each in family(rx.pid)]
                for folder in folders:
                    fields = (folder / "stat").read_text().rpartition(")")[2].split()
                    ticks[folder] = int(fields[11]) + int(fields[12])
                shares = ((each / "smaps_rollup").read_text().split("Pss:")[1] for each in folders)
                sizes.append(sum(int(each.split()[0]) for each in shares) / 1024)
            with suppress(subprocess.TimeoutExpired):
                rx.wait(0.1)
        wall, times = time.perf_counter() - start, [each / TICKS for each in ticks.values()]
        output.seek(0)
        log.seek(0)
        memory = max(sizes), np.median(sizes[len(sizes) // 2 :])
        return Run(output.read(), log.read(), wall, sum(times), max(times), *memory)


def feed(pipe, chunks: Iterable[np.ndarray]) -> None:
    with pipe:
        for chunk in chunks:
            pipe.write(chunk.tobytes())


def count_exact(senders: Sequence[Sender], output: bytes) -> int:
    return sum(output.count(each.message) for each in senders)


def saved_scene(folder: Path) -> Path:
    path = folder / "sixteen.cf32"
    if not path.exists():
        band(sixteen(), RATE, SECONDS, SEED).tofile(path)
    return path


def speed(folder: Path) -> None:
    cores = len(os.sched_getaffinity(0))
    runs = {n: run_rx(saved_scene(folder), RATE, "--all", "--workers", n) for n in {1, cores}}
    harness.require(runs[1].output == runs[cores].output, "the output depends on the workers")
    harness.print_table(
        [
            "Workers",
            "Exact, of 16",
            "Clock, s",
            "CPU, s",
            "Busiest",
            "Times real time",
            "Memory, MB",
        ],
        (
            [n, count_exact(sixteen(), run.output), *run[2:5], SECONDS / run.wall, run.megabytes]
            for n, run in runs.items()
        ),
    )


def one(folder: Path) -> None:
    """Plain rx, whose frames go to other processes while one synchronizer follows the signal."""
    cores, rows, rtty = len(os.sched_getaffinity(0)), [], [turboeq.Interferer("rtty", 10)]
    cases = [("2400", 2400, 14, [], 200_000), ("2400", 2400, 14, rtty, 80_000)]
    cases.append(("4800", 19200, 26, [], 600_000))
    for mode, baud, snr_db, troubles, octets in cases:
        message, rate = np.random.default_rng(SEED).bytes(octets), 4 * baud
        link = turboeq.LinkSettings(mode=mode, symbol_rate=baud)
        sent = np.pad(turboeq.transmit(message, link, sample_rate=rate), rate // 2)
        channel = turboeq.ChannelEmulator(
            rate, "ccir-poor", snr_db=snr_db, troubles=troubles, seed=SEED
        )
        channel.process(sent).tofile(path := folder / "one.cf32")
        single, all_cores = (run_rx(path, rate, "--centre", 0, "--workers", n) for n in (1, cores))
        harness.require(single.output == all_cores.output, "the output depends on the workers")
        name = f"uw {mode} at {baud} Bd" + ", under RTTY" * bool(troubles)
        facts = [name, snr_db, round(len(sent) / rate), single.output == message]
        rows.append([*facts, single.wall, all_cores.wall, single.wall / all_cores.wall])
    headings = ["Link", "SNR, dB", "Seconds", "Exact", "Clock, s: 1 worker", cores, "Ratio"]
    harness.print_table([*map(str, headings)], rows)


def told(folder: Path) -> None:
    """The peer: one plain rx for each transmission, told where it is."""
    path, senders = saved_scene(folder), sixteen()
    listed = ",".join(str(each.frequency) for each in senders)
    runs = {
        "`--all`": [run_rx(path, RATE, "--all", "--workers", 1)],
        "`--frequencies`": [run_rx(path, RATE, "--frequencies", listed, "--workers", 1)],
        "16 times `--centre`": [
            run_rx(path, RATE, "--centre", each.frequency, "--workers", 1) for each in senders
        ],
    }
    harness.print_table(
        ["Command", "Exact, of 16", "CPU, s"],
        (
            [name, sum(count_exact(senders, it.output) for it in each), sum(it.cpu for it in each)]
            for name, each in runs.items()
        ),
    )


def memory(folder: Path) -> None:
    samples, rows = np.fromfile(saved_scene(folder), np.complex64), []
    for repeats in 1, 3, 10, 30:
        run = run_rx(itertools.repeat(samples, repeats), RATE, "--all")
        exact = f"{count_exact(sixteen(), run.output)} of {16 * repeats}"
        rows.append([SECONDS * repeats, exact, run.cpu, run.megabytes, run.late_megabytes])
    harness.print_table(
        ["Seconds", "Exact", "CPU, s", "Peak memory, MB", "Usual, second half"], rows
    )


def overload(folder: Path) -> None:
    """A live pipe that comes too fast, which is what a slower computer would make of real time."""
    seconds, rows = np.fromfile(saved_scene(folder), np.complex64).reshape(SECONDS, -1), []

    def paced(speed: float, repeats: int) -> Iterator[np.ndarray]:
        start = time.monotonic() + 1
        for number in range(SECONDS * repeats):
            time.sleep(max(start + number / speed - time.monotonic(), 0))
            yield seconds[number % SECONDS]

    for speed, repeats in (2, 2), (8, 5), (16, 5), (16, 20):
        run = run_rx(paced(speed, repeats), RATE, "--all", "--live")
        exact = f"{count_exact(sixteen(), run.output)} of {16 * repeats}"
        shed = [run.log.count(f"overloaded, {words}") for words in SHEDDING.values()]
        rows.append([speed, SECONDS * repeats, exact, *shed, run.megabytes])
    harness.print_table(["Times real time", "Seconds", "Exact", *SHEDDING, "Memory, MB"], rows)


def wide(folder: Path) -> None:
    cases = [
        ("30 dB, from 9 s", 2_048_000, 12, sender(312_500, 9, 30, "uw 2400", 400, "awgn")),
        ("1.5 s at 12 dB", 48_000, 120, sender(-11_000, 77, 12, "uw 2400", 330, "awgn")),
    ]
    rows = []
    for name, rate, seconds, sent in cases:
        band([sent], rate, seconds, SEED).tofile(path := folder / "wide.cf32")
        for options in ["--all"], []:
            run = run_rx(path, rate, *options, "--workers", 1)
            command, exact = " ".join(["rx", *options]), run.output == sent.message
            rows.append([name, rate, seconds, command, exact, seconds / run.cpu, run.megabytes])
    headings = ["Burst", "Samples a second", "Seconds", "Command", "Exact"]
    harness.print_table([*headings, "Times real time, by CPU", "Memory, MB"], rows)


def sensitivity(folder: Path) -> None:
    """At levels where a receiver that is told the frequency loses some of the messages."""
    cases = [
        ("uw 75", 12, "ccir-poor", -9),
        ("uw 600", 40, "ccir-poor", -3),
        ("uw 2400", 40, "ccir-good", 8),
        ("uw 600 9600", 200, "ccir-poor", 3),
        ("mil110a 75S", 12, "ccir-poor", -7),
        ("stanag4285 300S", 30, "ccir-good", 2),
        ("hfdl 300S", 40, "ccir-poor", -3),
    ]
    rate, seconds, trials, rows = 32_000, 7, 20, []
    for link, octets, profile, snr_db in cases:
        outcomes = []
        for seed in range(SEED, SEED + trials):
            rng = np.random.default_rng(seed)
            frequency = rng.choice([-1, 1]) * rng.uniform(3000, 9000)
            sent = sender(frequency, rng.uniform(0.5, 1.5), snr_db, link, octets, profile)
            samples = band([sent], rate, seconds, seed)
            searched = turboeq.receive_all(samples, rate, workers=1)
            known = turboeq.receive(
                samples, rate, centre=frequency, symbol_rate=sent.link.symbol_rate
            )
            outcomes.append([any(m.data == sent.message for m in it) for it in (searched, known)])
        found, known = np.transpose(outcomes)
        rows.append(
            [link, octets, profile, snr_db, found.sum(), known.sum(), (known & ~found).sum()]
        )
    headings = ["Link", "Octets", "Channel", "SNR, dB", f"Exact of {trials}: searched", "told"]
    harness.print_table([*headings, "only when told"], rows)


PARTS = {part.__name__: part for part in (speed, one, told, memory, overload, wide, sensitivity)}

if __name__ == "__main__":
    print(f"{len(os.sched_getaffinity(0))} cores of {harness.processor()}.")
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or PARTS:
            harness.require(chosen in PARTS, f"choose from {', '.join(PARTS)}")
            PARTS[chosen](Path(scratch))
