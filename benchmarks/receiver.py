# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of ``turboeq rx`` against real time, and of its kernels against their scalar forms.

The command reads a WAV file and is told nothing about the signal. Starting Python is not counted.
"""

import contextlib
import cProfile
import io
import pstats
import re
import tempfile
import time
from pathlib import Path

import harness
import numpy as np
import soundfile

import turboeq
from turboeq.cli.main import main
from turboeq.support import simd
from turboeq.waveforms.octets import to_bits

SEED = 1
# The standards have no CRC, so a whole message may hold a few wrong bits.
HIGHEST_BER = 1e-4
# The link, its audio sample rate, the SNR in 3 kHz on CCIR Poor, and the octets sent.
CASES = {
    "uw 2400": ({}, 9600, 12, 32000),
    "uw 2400, 48 kHz audio": ({}, 48000, 12, 32000),
    "110A 2400L": ({"waveform": "mil110a", "mode": "2400L"}, 9600, 12, 32000),
    "uw 4800 (16-QAM) at 19200 Bd": ({"mode": 4800, "symbol_rate": 19200}, 96000, 22, 98000),
}


class Reception:
    """One faded recording, and the command that decodes it."""

    def __init__(self, folder: Path, link: dict, rate: int, snr_db: float, octets: int) -> None:
        self._message = np.random.default_rng(SEED).bytes(octets)
        settings = turboeq.LinkSettings(**link)
        sent = turboeq.transmit(self._message, settings, sample_rate=rate, audio=True)
        centre = turboeq.Transmitter(settings, audio=True).centre
        channel = turboeq.ChannelEmulator(
            rate,
            "ccir-poor",
            snr_db=snr_db,
            frequency_offset=40,
            audio=True,
            centre=centre,
            seed=SEED,
        )
        faded = np.append(channel.process(sent), channel.flush())
        self.seconds = len(faded) / rate
        self._input, self._output = folder / "faded.wav", folder / "received"
        soundfile.write(self._input, 0.9 * faded / np.abs(faded).max(), rate)

    def run(self) -> None:
        with contextlib.redirect_stderr(io.StringIO()) as report:
            status = main(["rx", str(self._input), "-o", str(self._output)])
        received = self._output.read_bytes()
        harness.require(status == 0 and len(received) == len(self._message), report.getvalue())
        self.bit_errors = np.count_nonzero(to_bits(received) != to_bits(self._message))
        harness.require(self.bit_errors <= HIGHEST_BER * 8 * len(received), "too many wrong bits")

    def kernel_seconds(self) -> dict[str, float]:
        profile = cProfile.Profile(time.process_time)
        with harness.one_core():
            profile.runcall(self.run)
        timings = pstats.Stats(profile).get_stats_profile().func_profiles
        found = ((re.search(r"_kernels\.(\w+)", name), each) for name, each in timings.items())
        return {match[1]: each.tottime for match, each in found if match}


def compare_kernels(reception: Reception) -> None:
    seconds = {name: reception.kernel_seconds() for name in harness.each_instruction_set()}
    scalar = seconds.pop("scalar")
    largest = sorted(scalar, key=scalar.__getitem__, reverse=True)[:8]
    harness.print_table(
        ["Kernel, within `rx`", "scalar, ms", *(f"{name} against scalar" for name in seconds)],
        (
            [kernel, 1e3 * scalar[kernel]]
            + [f"{scalar[kernel] / max(each[kernel], 1e-3):.1f}x" for each in seconds.values()]
            for kernel in largest
        ),
    )


def measure() -> None:
    harness.print_machine()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for label, case in CASES.items():
            reception = Reception(Path(folder), *case)
            speeds = [
                reception.seconds / harness.cpu_seconds(reception.run, runs=2, at_least=0)
                for _ in harness.each_instruction_set()
            ]
            rows.append(
                [
                    label,
                    case[2],
                    f"{reception.bit_errors} of {8 * case[3]}",
                    *(f"{speed:.3g}x" for speed in speeds),
                ]
            )
            if len(rows) == 1:
                compare_kernels(reception)
    harness.print_table(
        ["`rx` against real time", "SNR, dB", "Wrong bits", *simd.instruction_sets()], rows
    )


if __name__ == "__main__":
    measure()
