# SPDX-License-Identifier: GPL-3.0-or-later
"""How much faster ``turboeq sim`` is with more workers, by the clock and with its start included.

Run it on an idle machine. Two threads of one core are not two cores, so it also shows the most
that the machine allows: the same work as separate runs that share nothing.
"""

import argparse
import json
import subprocess
import sys
import time

import harness

LINK = "--channel proakis-c --modulation 8psk --code rsc-7-5 --turbo-iterations 10 --ebn0 9.8"


def run_side_by_side(copies: int, workers: int, frames: int) -> tuple[float, list[dict]]:
    """The seconds until all copies have ended, and the points of the last."""
    options = f"{LINK} --json --workers {workers} --frames {frames}".split()
    started = time.perf_counter()
    runs = [
        subprocess.Popen([sys.executable, "-m", "turboeq", "sim", *options], stdout=subprocess.PIPE)
        for _ in range(copies)
    ]
    outputs = [run.communicate()[0] for run in runs]
    seconds = time.perf_counter() - started
    harness.require(not any(run.returncode for run in runs), "sim failed")
    return seconds, json.loads(outputs[-1])["points"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--frames", type=int, default=12288)
    args = parser.parse_args()
    print(f"{harness.processor()}, by the clock.")
    alone, expected = run_side_by_side(1, 1, args.frames)
    together, points = run_side_by_side(1, args.workers, args.frames)
    apart, _ = run_side_by_side(args.workers, 1, args.frames // args.workers)
    harness.require(points == expected, "the counts depend on the workers")
    harness.require(0.03 < points[0]["bler"] < 0.3, "the receiver is not near its threshold")
    times = {
        "1 worker": alone,
        f"{args.workers} workers": together,
        f"{args.workers} separate runs": apart,
    }
    rows = [
        [name, f"{seconds:.1f}", f"{args.frames / seconds:.0f}", f"{alone / seconds:.2f}x"]
        for name, seconds in times.items()
    ]
    harness.print_table(["run", "seconds", "frames a second", "speed"], rows)


if __name__ == "__main__":
    main()
