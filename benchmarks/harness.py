# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share: CPU time on one core, and tables that name the machine."""

import os
import platform
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from threadpoolctl import threadpool_limits

from turboeq import LinkSettings
from turboeq.support import simd


def processor() -> str:
    """The name of this machine's processor."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":", 1)[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def print_machine() -> None:
    """Say what the figures that follow were measured on."""
    print(f"One core of {processor()}, CPU time. Instruction set: {simd.instruction_set()}.")


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, the threads it starts and numpy's libraries on a single core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.sched_setaffinity(0, allowed)


def cpu_seconds(work: Callable[[], object], *, runs: int = 3, at_least: float = 0.5) -> float:
    """The least CPU time, over all threads, of one call of `work`.

    It is called `runs` times, and then on until `at_least` seconds are spent.
    """
    times: list[float] = []
    with one_core():
        while len(times) < runs or sum(times) < at_least:
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


def each_instruction_set() -> Iterator[str]:
    """Select each instruction set of this machine in turn, fastest first."""
    for name in simd.instruction_sets():
        with simd.use_instruction_set(name):
            yield name


def released_link(waveform: str, mode: str) -> LinkSettings:
    """A link that release 0.1.0 can read too, as a baseline must."""
    version = {"format_version": 1} if waveform == "uw" else {}
    return LinkSettings(waveform=waveform, mode=mode, **version)


def require(condition: object, failure: str) -> None:
    """End the benchmark if one side did its work wrongly: its speed would mean nothing."""
    if not condition:
        raise SystemExit(f"benchmark failed: {failure}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, with floats to three significant figures."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        padded = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)
    print()


def print_ratios(unit: str, rows: Iterable[tuple[str, float, str, float]]) -> None:
    """Print rows of (work, our speed, peer, the peer's speed), each with its ratio."""
    print_table(
        ["Work", f"turboeq, {unit}", "Peer", f"Peer, {unit}", "Ratio"],
        ([*row, f"{_cell(row[1] / row[3])}x"] for row in rows),
    )


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
