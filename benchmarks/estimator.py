# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel estimator alone: its error against the true taps, and its CPU time.

Frames are built as the tests build them, with no synchronizer. An error of e times the noise costs
about 10 log10(1 + e) dB, and that loss is what is shown.
"""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from turboeq.estimation import SoftSymbols, first_estimate, next_estimate

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
import built_frames as built

# Data symbols, pilots and periods.
LAYOUTS = {
    "uw": (128, 32, 72),
    "110A": (32, 16, 240),
    "4539 short": (256, 31, 18),
    "4539 VL": (256, 31, 72),
}
CHANNELS = {
    "no fading": built.STEADY,
    "Good": (built.Path(21.3, 0.1), built.Path(22.5, 0.1)),
    "Poor": built.POOR,
    "Poor, 10 Hz apart": (built.Path(21.3, 1, 0), built.Path(26.1, 1, 10)),
    "steady, and 1.5 Hz at -17 dB": (built.Path(21.3, 0, 0, 0.98), built.Path(26.1, 1.5, 0, 0.02)),
}
CASES = [
    *(("uw", name, 8) for name in ("no fading", "Good", "Poor")),
    ("uw", "Poor", -1),
    ("uw", "Poor", 25),
    ("110A", "Poor", 12),
    ("4539 short", "Poor", 15),
    ("4539 VL", "Poor", 12),
    ("4539 VL", "Poor", 25),
    ("4539 VL", "Poor, 10 Hz apart", 15),
    ("4539 short", "steady, and 1.5 Hz at -17 dB", 30),
]


def measure(layout: str, channel: str, snr_db: float, seed: int) -> list[float]:
    """The errors from the pilots and from all symbols, and the CPU seconds of each estimate."""
    rng, (data, pilots, periods) = np.random.default_rng(seed), LAYOUTS[layout]
    places = np.arange((data + pilots) * periods) % (data + pilots)
    known, symbols = places < pilots, 1j ** rng.integers(4, size=len(places))
    if pilots == 31:
        symbols[known] = built.FRANK[places[known] % 16]
    truth = built.Channel.of(rng, CHANNELS[channel], len(symbols) - built.WINDOW + 1)
    noise = 10 ** (-snr_db / 10)
    seen = truth.observe(rng, symbols, noise)
    sparse = SoftSymbols((symbols * known).astype(np.complex64), (~known).astype(np.float32))
    whole = SoftSymbols(symbols.astype(np.complex64), np.zeros(len(known), np.float32), False)

    start = time.process_time()
    first = first_estimate(seen, sparse, 2 / built.RATE)
    middle = time.process_time()
    later = next_estimate(first, whole)
    seconds = middle - start, time.process_time() - middle
    return [truth.error_of(first) / noise, truth.error_of(later) / noise, *seconds]


def measure_all(frames: int) -> list[list[float]]:
    with threadpool_limits(1):
        runs = np.array([[measure(*case, seed) for seed in range(1, frames + 1)] for case in CASES])
    losses = 10 * np.log10(1 + runs[..., :2].mean(axis=1))
    return np.hstack([losses, 1e3 * np.median(runs[..., 2:], axis=1)]).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=10, help="in each row, seeds 1 and up")
    parser.add_argument("--baseline", metavar="PYTHON", help="of an installation, for the brackets")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    results = [measure_all(args.frames)]
    if args.json:
        print(json.dumps(results[0]))
        return
    if args.baseline:
        command = [args.baseline, __file__, "--json", "--frames", str(args.frames)]
        results.append(
            json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        )
    import harness  # Only here: it needs this installation.

    harness.print_machine()
    header = ["Pilots", "Channel", "Es/N0, dB", "Loss from pilots, dB", "From all symbols, dB"]
    cells = [
        [
            " (".join(f"{value:.{digits}f}" for value in both) + ")" * (len(both) - 1)
            for both, digits in zip(row, (2, 2, 1, 1), strict=True)
        ]
        for row in np.transpose(results, (1, 2, 0))
    ]
    rows = [[*case, *row] for case, row in zip(CASES, cells, strict=True)]
    harness.print_table([*header, "First estimate, ms", "A later one, ms"], rows)


if __name__ == "__main__":
    main()
