# SPDX-License-Identifier: GPL-3.0-or-later
"""Eb/N0 for 10% block errors on Proakis C, beside the figures of an independent implementation.

Those figures are good to about 0.2 dB. docs/paper.md explains the differences over 0.3 dB.
"""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace

import harness

from turboeq import IdealLink, TurboSettings, find_threshold
from turboeq.paper.receivers import WINDOW, ldpc_receiver
from turboeq.simulation.results import Threshold

ERRORS, WIDEST_INTERVAL_DB = (50, 150, 450), 0.5
COLUMNS = (("le-ic", WINDOW), ("dfe-app", WINDOW), ("dfe-ep", WINDOW), ("dfe-ep", None))
PLAIN = (
    ("bpsk", "rsc-7-5", 0, (23.7, 15.2, 15.1, 15.1)),
    ("bpsk", "rsc-7-5", 2, (9.6, 8.7, 8.5, 8.5)),
    ("bpsk", "rsc-7-5", 10, (5.4, 5.4, 5.2, 5.2)),
    ("8psk", "rsc-7-5", 2, (17.4, 15.0, 14.2, 14.2)),
    ("8psk", "rsc-7-5", 10, (12.7, 11.1, 9.8, 9.8)),
    ("16qam", "rsc-7-5", 10, (16.4, 16.7, 13.6, 13.6)),
    ("16qam", "ldpc-3-6", 5, (21.4, None, 18.1, None)),
    ("16qam", "ldpc-3-12", 5, (34.1, None, 24.4, None)),
)
# With 16-QAM: the code, the paper's receiver, its self-iterations, and further changes.
LDPC = (
    ("ldpc-3-6", "LE-IC", 3, {}, 16.9),
    ("ldpc-3-6", "BLE-IC", 3, {}, 16.7),
    ("ldpc-3-6", "DFE-IC EP", 3, {}, 17.2),
    ("ldpc-3-12", "BLE-IC", 0, {"turbo_iterations": 0}, 36.8),
    ("ldpc-3-12", "DFE-IC EP", 0, {"turbo_iterations": 0}, 24.6),
    ("ldpc-3-12", "DFE-IC EP", 0, {"llr_clip": 8}, 22.7),
    ("ldpc-3-12", "BLE-IC", 3, {"damping_domain": "moments"}, 23.4),
)


def cases() -> Iterator[tuple[str, str, str, TurboSettings, float]]:
    for modulation, code, iterations, references in PLAIN:
        for (equalizer, window), reference in zip(COLUMNS, references, strict=True):
            receiver = TurboSettings(
                equalizer=equalizer, window=window, turbo_iterations=iterations
            )
            if reference is not None:
                yield (
                    modulation,
                    code,
                    equalizer + ("" if window else ", block"),
                    receiver,
                    reference,
                )
    for code, name, count, changes, reference in LDPC:
        receiver = replace(ldpc_receiver(name, code, count, clip=50), **changes)
        notes = [f"{key} {value}" for key, value in changes.items() if key != "turbo_iterations"]
        yield "16qam", code, ", ".join([name, f"S = {count}", *notes]), receiver, reference


def measure(
    link: IdealLink, receiver: TurboSettings, start: float, options: dict
) -> tuple[Threshold, int]:
    """A shallow curve needs more wrong frames a point for the same interval."""
    for errors in ERRORS:
        [found] = find_threshold(link, receiver, ebn0=start, errors=errors, **options).thresholds
        low, high = found.ebn0_interval
        if low is None or high is None or high - low <= WIDEST_INTERVAL_DB:
            break
    return found, errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoint", help="keeps finished work")
    options = vars(parser.parse_args())
    rows = []
    for modulation, code, label, receiver, reference in cases():
        link = IdealLink(modulation=modulation, code=code)
        found, errors = measure(link, receiver, reference, options)
        level = float("inf") if found.ebn0 is None else found.ebn0
        interval = " to ".join("?" if end is None else f"{end:.2f}" for end in found.ebn0_interval)
        figures = (reference, f"{level:.2f}", interval, f"{level - reference:+.2f}", errors)
        rows.append([modulation, code, str(receiver.turbo_iterations), label, *map(str, figures)])
        print(*rows[-1], file=sys.stderr, flush=True)
    header = [
        "modulation",
        "code",
        "T",
        "receiver",
        "reference",
        "here",
        "95%",
        "difference",
        "errors",
    ]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
