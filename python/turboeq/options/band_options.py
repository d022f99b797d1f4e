# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the commands that can receive a whole band."""

import argparse
from typing import Any

from ..support.errors import InputError
from .values import allow_negative_lists, given, list_of


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    """Returns their group."""
    allow_negative_lists(parser)
    group = parser.add_argument_group("every signal in the band")
    add = group.add_argument
    add("--all", action="store_true", help="find and decode them all at the same time")
    add(
        "--frequencies",
        type=list_of(float),
        metavar="HZ,...",
        help="listen on these centres in place of the search: on the air, or within the input",
    )
    add("--output-dir", metavar="FOLDER", help="write each message to a file of its own")
    add(
        "--json-lines",
        nargs="?",
        const="-",
        metavar="FILE",
        help="append a line of JSON for each burst and message as it ends (default: stdout)",
    )
    add("--max-channels", type=int, metavar="N", help="examine no more signals at once (256)")
    add("--workers", type=int, metavar="N", help="cores to use (default: all)")
    return group


def is_wanted(args: argparse.Namespace) -> bool:
    """Whether the options ask for a band receiver."""
    wanted = args.all or args.frequencies is not None
    if args.max_channels is not None and not wanted:
        raise InputError("--max-channels goes with --all")
    if wanted and args.centre is not None:
        raise InputError("--centre picks one signal; with --all, list some with --frequencies")
    return wanted


def keywords(args: argparse.Namespace, tuned: float | None, sample_rate: float) -> dict[str, Any]:
    """For `BandReceiver`. `tuned` is the radio frequency of the input's 0 Hz, if it is known."""
    options = given(args, "workers", "max_channels")
    if args.frequencies is not None:
        options["frequencies"] = [_within(each, tuned, sample_rate) for each in args.frequencies]
    return options


def _within(frequency: float, tuned: float | None, sample_rate: float) -> float:
    if tuned and abs(frequency - tuned) <= sample_rate / 2:
        return frequency - tuned
    if not abs(frequency) <= sample_rate / 2:
        middle = f"{tuned:.0f} Hz" if tuned else "its middle, whose radio frequency is not known"
        raise InputError(
            f"{frequency:.0f} Hz is outside the input, which reaches {sample_rate / 2:g} Hz "
            f"from {middle}"
        )
    return frequency
