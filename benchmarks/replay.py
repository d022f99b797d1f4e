# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR for 10% block errors on an emulator's channel, and on the replay of its sounding.

The replay starts elsewhere in the sounding, with other noise, so that it meets other blocks.
"""

import argparse
import contextlib
import io
import json
import tempfile

import harness

from turboeq.cli.main import main as turboeq

TARGET = 0.1
# The channel; the mode and the SNR with which it is sounded; the mode tested, and a first guess.
CASES = (
    ("ccir-poor", 2400, 20, 2400, 5),
    ("ccir-poor", 1200, 8, 4800, 11),
    ("ccir-good", 2400, 20, 2400, 6),
    ("itu-high-moderate", 1200, 20, 1200, 1),
    ("2ms/0.3Hz/5Hz", 2400, 20, 2400, 5),
)


def run(command: str) -> str:
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        status = turboeq(command.split())
    harness.require(status == 0, f"turboeq {command} gave the status {status}")
    return out.getvalue()


def receive(profile: str, snr: float, seed: int, options: str) -> dict:
    run(f"channel sent.wav -o heard.wav --profile {profile} --snr={snr} --seed {seed}")
    return json.loads(run(f"rx heard.wav --waveform uw --symbol-rate 2400 --json {options}"))


def threshold(profile: str, seed: int, snr: int) -> tuple[float, str]:
    """Interpolated between the two whole SNRs that lie on either side, with their counts."""
    tests: dict[int, dict] = {}
    while snr not in tests:
        tests[snr] = receive(profile, snr, seed, "--test-pattern --workers 1")["test"]
        latest, snr = snr, snr + (1 if tests[snr]["bler"] > TARGET else -1)
    low = min(latest, snr)
    worse, better = tests[low], tests[low + 1]
    counts = f"{worse['block_errors']} at {low}, {better['block_errors']} at {low + 1}"
    bits = f"{worse['bit_errors']} and {better['bit_errors']} bits"
    share = (worse["bler"] - TARGET) / (worse["bler"] - better["bler"])
    return low + share, f"{counts}, of {worse['blocks']}; {bits}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=240)
    parser.add_argument("--seed", type=int, default=1)
    args, rows = parser.parse_args(), []
    send = f"tx --test-pattern {args.seconds} -o sent.wav --output-rate 9600 --mode"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for profile, sounding_mode, sounding_snr, mode, guess in CASES:
            run(f"{send} {sounding_mode}")
            receive(profile, sounding_snr, args.seed, "--sounding channel.npz --workers 1")
            run(f"{send} {mode}")
            true, true_counts = threshold(profile, args.seed, guess)
            replayed, counts = threshold("channel.npz", args.seed + 1, int(true))
            levels = f"{true:.2f} ({true_counts})", f"{replayed:.2f} ({counts})"
            sounded = f"{sounding_mode} at {sounding_snr} dB"
            rows.append([profile, sounded, mode, *levels, f"{replayed - true:+.2f}"])
    header = ["Channel", "Sounded with", "Mode", "Emulator, dB", "Replay, dB", "Difference, dB"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
