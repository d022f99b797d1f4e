# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of ``turboeq rx`` against real time, and against a baseline's in the same run.

The command reads a WAV file and is told nothing about the signal. Starting Python is not counted.
Speeds are by the least time. In brackets is the median ratio of two calls in a row, which a machine
whose speed comes and goes disturbs less.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
import soundfile
from timed_calls import OtherPython, seconds_by_round

import turboeq
from turboeq.support import simd
from turboeq.waveforms.octets import to_bits

SEED, ROUNDS = 1, 25
# The standards have no CRC, so a whole message may hold a few wrong bits.
HIGHEST_BER = 1e-4
IDLE = "Noise, 48 kHz audio"
IDLE_SECONDS = 90
# The link, its audio sample rate, the SNR in 3 kHz on CCIR Poor, and the octets sent.
CASES = {
    "uw 2400": ({}, 9600, 12, 9000),
    "110A 2400L": ({"waveform": "mil110a", "mode": "2400L"}, 9600, 14, 7000),
    "uw 4800 (16-QAM) at 19200 Bd": ({"mode": 4800, "symbol_rate": 19200}, 96000, 22, 49000),
}


def recording(label: str) -> tuple[np.ndarray, int, bytes]:
    """The audio, its sample rate, and the message in it."""
    rng = np.random.default_rng(SEED)
    if label == IDLE:
        return rng.normal(size=IDLE_SECONDS * 48000), 48000, b""
    link, rate, snr_db, octets = CASES[label]
    # The baseline reads only version 1 of the native format.
    version = None if "waveform" in link else 1
    message, settings = rng.bytes(octets), turboeq.LinkSettings(**link, format_version=version)
    sent = turboeq.transmit(message, settings, sample_rate=rate, audio=True)
    centre = turboeq.Transmitter(settings, audio=True).centre
    channel = turboeq.ChannelEmulator(
        rate, "ccir-poor", snr_db=snr_db, frequency_offset=40, audio=True, centre=centre, seed=SEED
    )
    return np.append(channel.process(sent), channel.flush()), rate, message


def measure(label: str, pythons: list[OtherPython], folder: Path, sets: list[str]) -> list[str]:
    audio, rate, message = recording(label)
    soundfile.write(folder / "heard.wav", 0.9 * audio / np.abs(audio).max(), rate)
    output, seconds, cells = folder / "received", len(audio) / rate, []
    for name in sets:
        for python in pythons:
            output.unlink(missing_ok=True)
            arguments = ["rx", str(folder / "heard.wav"), "-o", str(output)]
            python.prepare(name, "turboeq.cli.main:main", arguments)
            received = output.read_bytes() if output.exists() else b""
            harness.require(len(received) == len(message), f"{label}: {len(received)} octets")
            errors = np.count_nonzero(to_bits(received) != to_bits(message))
            harness.require(errors <= HIGHEST_BER * 8 * len(message), "too many wrong bits")
        times = seconds_by_round(pythons, rounds=ROUNDS if message else 1)
        ours, *others = times.min(axis=0)
        usual = np.median(times[:, -1] / times[:, 0])
        ratios = [f" / {seconds / it:.3g} = {it / ours:.2f}x ({usual:.2f}x)" for it in others]
        cells.append(f"{seconds / ours:.3g}{''.join(ratios)}")
    return [label, f"{seconds:.0f}", *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", metavar="PYTHON", help="of an installation to compare with")
    parser.add_argument("--scalar", action="store_true", help="time the scalar kernels too")
    args = parser.parse_args()
    sets = [name for name in simd.instruction_sets() if args.scalar or name != "scalar"]
    harness.print_machine()
    with harness.one_core(), tempfile.TemporaryDirectory() as folder:
        pythons = [OtherPython(each) for each in filter(None, [sys.executable, args.baseline])]
        rows = [measure(label, pythons, Path(folder), sets) for label in (*CASES, IDLE)]
        for python in pythons:
            python.close()
    title = "Times real time" + (": ours / the baseline's" if args.baseline else "")
    harness.print_table([title, "Seconds", *sets], rows)


if __name__ == "__main__":
    main()
