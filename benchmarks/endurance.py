# SPDX-License-Identifier: GPL-3.0-or-later
"""Long runs of the receiver: false messages, wrong blocks, and growth with the recording's length.

Name some of noise, blocks and growth to run only those.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np

import turboeq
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


def interference(minutes: int) -> Iterator[np.ndarray]:
    """Ten seconds at a time of noise, tones, keyed tones or sweeps, over a weak or strong floor."""
    rng, times = np.random.default_rng(SEED), np.arange(10 * RATE) / RATE
    for index in range(6 * minutes):
        frequencies = rng.uniform(300, 3300, (rng.integers(1, 5), 1))
        tones = np.sin(2 * np.pi * frequencies * times).sum(axis=0)
        sweep = 300 + 3000 * (times / rng.uniform(0.05, 10) % 1)
        keyed = tones * (times * rng.uniform(2, 50) % 1 < 0.5)
        added = (0, tones, keyed, np.sin(2 * np.pi * np.cumsum(sweep) / RATE))[index % 4]
        yield 0.1 * (added + 10 ** rng.uniform(-3, 0) * rng.normal(size=len(times)))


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
            ((burst, payload),) = UniqueWordWaveform(2400, interleaver=20).split(
                [rng.bytes(octets)]
            )
            snr = 10 ** (es_n0_db / 10)
            sent = signs(burst.encode(payload))
            llrs = 4 * snr * (sent + rng.normal(size=len(sent)) / np.sqrt(2 * snr))
            code, deframer = burst.frame_code(0, range(0), None), burst.deframer()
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
