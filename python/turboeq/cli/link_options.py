# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe the ideal link, and those that say where and how work is run."""

import argparse
from typing import Any

from ..options import waveform_options
from ..options.values import given
from ..simulation.link import IdealLink
from ..waveforms.custom.choices import held_modulation

LINK_OPTIONS = ("channel", "modulation", "code", "info_bits", "symbol_rate", "bandwidth")


def add_channel(group: Any) -> None:
    """Add --channel."""
    group.add_argument(
        "--channel",
        "--profile",
        metavar="NAME",
        help="a profile such as proakis-c (the default), awgn or ccir-poor; "
        "2ms/1Hz; taps such as 1,0.5j; a tap file; or a sounding from rx",
    )


def add_link(parser: argparse.ArgumentParser, *, with_code: bool = True) -> None:
    """Add the options of `link`."""
    group = parser.add_argument_group("link")
    add_channel(group)
    waveform_options.add_modulation(group)
    if with_code:
        waveform_options.add_code(group)
    group.add_argument("--symbol-rate", type=float, metavar="BD", help="(default 2400)")


def add_seed(group: Any) -> None:
    """Add --seed."""
    group.add_argument("--seed", type=int, default=1, help="of bits, fading and noise (default 1)")


def add_workers(group: Any) -> None:
    """Add --workers and --scheduler."""
    group.add_argument("--workers", type=int, metavar="N", help="processes (default: one a core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def link(args: argparse.Namespace) -> IdealLink:
    """The link that the options describe."""
    options = given(args, *LINK_OPTIONS)
    if "modulation" in options:
        options["modulation"] = held_modulation(options["modulation"])
    return IdealLink(**options)
