# SPDX-License-Identifier: GPL-3.0-or-later
"""The counter's figures as text, JSON and CSV."""

import csv
import json
import time
from collections.abc import Sequence

from ..support.files import PathLike, as_csv_text, replacing
from ..support.intervals import rate_cells
from .counter import PatternResult
from .counts import ErrorRates

FORMAT, VERSION = "turboeq-error-rates", 1
NOT_FOUND = "no test pattern was found"
HEADINGS = ("bits", "wrong", "lost", "BER", "95%", "blocks", "wrong", "lost", "BLER", "95%")

_COUNTS = ("bits", "bit_errors", "lost_bits", "blocks", "block_errors", "lost_blocks")
_RATES = ("ber", "ber_low", "ber_high", "bler", "bler_low", "bler_high")
# Frames come less often than this only when the signal has gone.
WORRYING_SILENCE = 15.0
# By the computer's clock, so that a fast simulation does not flood the terminal.
_REPORT_SECONDS = 5.0


class Pace:
    """Of the reports while a test runs."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def is_due(self) -> bool:
        """If one is, the wait for the next begins."""
        if (now := time.monotonic()) - self._last < _REPORT_SECONDS:
            return False
        self._last = now
        return True


def cells(rates: ErrorRates) -> list[str]:
    """Under `HEADINGS`."""
    return [
        *map(str, (rates.bits, rates.bit_errors, rates.lost_bits)),
        *rate_cells(rates.ber, rates.ber_interval),
        *map(str, (rates.blocks, rates.block_errors, rates.lost_blocks)),
        *rate_cells(rates.bler, rates.bler_interval),
    ]


def table_lines(result: PatternResult) -> list[str]:
    """A row for each pass."""
    if not result.last.bits:
        return [NOT_FOUND]
    rows = [["pass", *HEADINGS], *([str(n), *cells(each)] for n, each in enumerate(result.passes))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    return [line for line in (result.conditions, *lines, silence_note(result)) if line]


def status_line(result: PatternResult) -> str:
    first, last = result.passes[0], result.last
    if not last.bits:
        return f"{result.seconds:.0f} s: no test pattern yet"
    (before, _), (after, interval) = (rate_cells(p.ber, p.ber_interval) for p in (first, last))
    line = (
        f"{result.seconds:.0f} s: BER {after} ({interval}; first pass {before}) in {last.bits} "
        f"bits; {last.block_errors} of {last.blocks} blocks wrong, {last.lost_blocks} of them lost"
    )
    return "; ".join(filter(None, (line, silence_note(result))))


def silence_note(result: PatternResult) -> str:
    if result.silent_seconds < WORRYING_SILENCE:
        return ""
    return f"no pattern was heard in the last {result.silent_seconds:.0f} s"


def save_json(results: Sequence[PatternResult], path: PathLike) -> None:
    document = {"format": FORMAT, "version": VERSION, "tests": [each.record() for each in results]}
    with replacing(path) as draft:
        draft.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def save_csv(results: Sequence[PatternResult], path: PathLike) -> None:
    """A row for each result and pass."""
    with (
        replacing(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(("conditions", "iteration", *_COUNTS, *_RATES))
        for result in results:
            for index, each in enumerate(result.passes):
                counts = (getattr(each, name) for name in _COUNTS)
                rates = (each.ber, *each.ber_interval, each.bler, *each.bler_interval)
                writer.writerow((as_csv_text(result.conditions), index, *counts, *rates))
