# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of the receiver: false messages, wrong blocks, and growth with the recording's length.

Name some of noise, blocks and growth to run only those.
"""

import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np

import turboeq
from turboeq.channel import Interferer
from turboeq.channel.sources import SOURCES
from turboeq.turbo import RECEIVER_DEFAULTS
from turboeq.waveforms.octets import signs
from turboeq.waveforms.uw import UniqueWordWaveform

RATE = 8000
SEED = 1


def run_rx(chunks: Iterator[np.ndarray], output: Path) -> tuple[str, float, float]:
    """Pipe audio into the command. Returns its report, CPU seconds and peak memory in MB."""
    command = [sys.executable, "-m", "turboeq", "rx", "-", "--format", "f32", "--rate", str(RATE)]
    with tempfile.TemporaryFile("w+") as report:
        rx = subprocess.Popen([*command, "-o", output], stdin=subprocess.PIPE, stderr=report)
        assert rx.stdin is not None
        for chunk in chunks:
            rx.stdin.write(chunk.astype("<f4").tobytes())
        # The kernel's count for the exited process would include what it was forked from.
        status = Path(f"/proc/{rx.pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
        rx.stdin.close()
        _, rx.returncode, usage = os.wait4(rx.pid, 0)
        report.seek(0)
        return report.read(), usage.ru_utime + usage.ru_stime, peak


def visitors(rng: np.random.Generator, seconds: float) -> list[Interferer]:
    """Each kind in turn, for 2 to 40 s at any place and strength. About two are on at a time."""
    kinds, listed, start = itertools.cycle(SOURCES), [], 0.0
    while (start := start + rng.exponential(10)) < seconds:
        kind = next(kinds)
        usual = SOURCES[kind].rate
        interferer = Interferer(
            kind,
            rng.uniform(-5, 35),
            frequency=rng.uniform(300, 3300),
            start=start,
            stop=start + rng.uniform(2, 40),
            spread=rng.choice([0, 0.5, 2]),
            rate=usual and usual * rng.choice([1, rng.uniform(0.5, 2)]),
        )
        listed.append(interferer)
    return listed


def interference(minutes: int) -> Iterator[np.ndarray]:
    """Noise that steps in level every ten seconds, with interferers coming and going."""
    rng = np.random.default_rng(SEED)
    troubles = visitors(rng, 60 * minutes)
    band = turboeq.ChannelEmulator(
        RATE, audio=True, signal_power=1e-5, troubles=troubles, seed=SEED
    )
    for _ in range(6 * minutes):
        band.snr_db = rng.uniform(-5, 25)
        yield band.process(np.zeros(10 * RATE))


def noise(folder: Path) -> None:
    rows = []
    for minutes in (6, 60):
        report, seconds, peak = run_rx(interference(minutes), folder / "out")
        harness.require("no transmission was found" in report, report)
        rows.append([minutes, 0, seconds, peak])
    harness.print_table(["Minutes of interference", "Transmissions", "CPU s", "Peak MB"], rows)


def growth(folder: Path) -> None:
    rows = []
    for octets in (65536, 655360):
        message = np.random.default_rng(SEED).bytes(octets)
        bursts = turboeq.Transmitter(sample_rate=RATE, audio=True).bursts(message)
        channel = turboeq.ChannelEmulator(RATE, "ccir-poor", snr_db=14, audio=True, seed=SEED)
        sent = (chunk for burst in bursts for chunk in burst)
        faded = (0.1 * channel.process(chunk) for chunk in sent)
        report, seconds, peak = run_rx(faded, folder / "out")
        harness.require((folder / "out").read_bytes() == message, report)
        rows.append([octets, seconds, peak])
    harness.print_table(["Octets of `uw` on Poor", "CPU s", "Peak MB"], rows)


def blocks(folder: Path) -> None:
    """The native blocks' own coding and CRC, on BPSK in noise that fails about half of them."""
    rng, rows = np.random.default_rng(SEED), []
    for label, octets, es_n0_db, wanted in (
        ("1152", 276, -0.35, 100_000),
        ("4608", 3040, -0.4, 10_000),
    ):
        counts = np.zeros(3, int)
        while counts.sum() < wanted:
            ((burst, payload),) = UniqueWordWaveform(2400, interleaver=20, format_version=1).split(
                [rng.bytes(octets)]
            )
            snr = 10 ** (es_n0_db / 10)
            sent = signs(burst.encode(payload))
            llrs = 4 * snr * (sent + rng.normal(size=len(sent)) / np.sqrt(2 * snr))
            code, deframer = burst.frame_code(0, range(0), None, None), burst.deframer()
            pieces = deframer.add(0, code.decode(llrs.astype(np.float32), None, RECEIVER_DEFAULTS))
            right = sum(payload[piece.offset :].startswith(piece.data) for piece in pieces)
            counts += right, deframer.lost_blocks, len(pieces) - right
        rows.append([label, *counts.tolist()])
    harness.print_table(["Coded bits", "Delivered right", "Reported lost", "Delivered wrong"], rows)


if __name__ == "__main__":
    harness.print_machine()
    runs = {run.__name__: run for run in (noise, blocks, growth)}
    harness.require(set(sys.argv[1:]) <= set(runs), f"choose from {', '.join(runs)}")
    with tempfile.TemporaryDirectory() as scratch, harness.one_core():
        for name in sys.argv[1:] or runs:
            runs[name](Path(scratch))
