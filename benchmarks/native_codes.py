# SPDX-License-Identifier: GPL-3.0-or-later
"""Block errors of the native codes with BPSK in white noise, and what min-sum costs.

.venv/bin/python benchmarks/native_codes.py [--floor FRAMES] [--min-sum]
"""

import argparse

import harness
import numpy as np
from decoder_link import count_errors, ebn0_at

from turboeq.coding import native_code
from turboeq.coding.native_tables import TABLES

TARGET = 0.01
ERRORS = 100
# By code length, in dB: the step of the search, and how far past the threshold to look for a floor.
STEPS = {4608: (0.1, 0.5), 1152: (0.2, 0.9), 384: (0.3, 1.5)}


def threshold(code, seed: int, **options) -> tuple[float, str]:
    """The Eb/N0 for the target block error rate, and the counts on either side of it."""
    step = STEPS[code.coded_bits][0]
    counts = []
    for ebn0 in np.arange(-0.5, 8, step):
        counts.append(count_errors(code, ebn0, ERRORS, int(ERRORS / TARGET), seed, **options))
        if counts[-1].block_rate < TARGET:
            break
    pair = counts[-2:]
    found = ebn0_at(TARGET, [each.ebn0 for each in pair], [each.block_rate for each in pair])
    return found, ", ".join(map(describe, pair))


def describe(count) -> str:
    return f"{count.frame_errors} / {count.frames} at {count.ebn0:.2f}"


def measure(rate: str, length: int, arguments: argparse.Namespace) -> list[str]:
    code = native_code(rate, length)
    found, counts = threshold(code, arguments.seed)
    row = [rate, str(length), f"{found:.2f}", counts]
    if arguments.floor:
        ebn0 = round(found + STEPS[length][1], 1)
        row.append(describe(count_errors(code, ebn0, ERRORS, arguments.floor, arguments.seed)))
    if arguments.min_sum:
        row.append(f"{threshold(code, arguments.seed, algorithm='min-sum')[0] - found:+.2f}")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--floor", type=int, metavar="FRAMES", help="look for an error floor")
    parser.add_argument("--min-sum", action="store_true", help="measure the loss of min-sum")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    header = ["Rate", "Length", "Eb/N0 for 1%, dB", "Blocks lost"]
    header += ["Further up"] * bool(arguments.floor) + ["Min-sum, dB"] * arguments.min_sum
    harness.print_table(header, (measure(*key, arguments) for key in TABLES))


if __name__ == "__main__":
    main()
