# SPDX-License-Identifier: GPL-3.0-or-later
"""The values typed on the command line: which were given, and lists and ranges of numbers."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any, TypeVar

MAX_RANGE = 1000

Number = TypeVar("Number", int, float)


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that were given."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def list_of(kind: Callable[[str], Number]) -> Callable[[str], list[Number]]:
    """An argparse type for numbers with commas between them."""

    def parse(text: str) -> list[Number]:
        try:
            return [kind(word) for word in text.split(",")]
        except ValueError:
            what = "whole numbers" if kind is int else "numbers"
            raise argparse.ArgumentTypeError(f"{text!r} is not a list of {what}") from None

    return parse


def levels(text: str) -> list[float]:
    """An argparse type for ``9.8``, ``4,6,9`` and ``FIRST:LAST[:STEP]``, with the last included."""
    return [level for part in text.split(",") for level in _expand(part)]


def allow_negative_lists(parser: argparse.ArgumentParser) -> None:
    """Let ``--snr -4:6`` through. argparse takes it for an option, and has no public switch."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _expand(text: str) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(":")]
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= 3 or not all(map(math.isfinite, numbers)):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor FIRST:LAST[:STEP]")
    if len(numbers) == 1:
        return numbers
    first, last, step = (*numbers, 1.0)[:3]
    if not 0 < step <= (last - first or step) or (last - first) / step >= MAX_RANGE:
        raise argparse.ArgumentTypeError(
            f"the range {text} must rise from FIRST to LAST in 1 to {MAX_RANGE} steps; "
            "it is written FIRST:LAST:STEP"
        )
    count = math.floor((last - first) / step + 1e-9) + 1
    return [round(first + index * step, 9) for index in range(count)]
