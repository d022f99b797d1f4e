# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that choose what is sent, for every command that sends."""

import argparse
import dataclasses

from ..waveforms import WAVEFORMS, LinkSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add one option for each field of LinkSettings."""
    group = parser.add_argument_group("waveform")
    group.add_argument("--waveform", help=f"{', '.join(WAVEFORMS)}, or a plugin's (default: uw)")
    modes = "; ".join(f"{name}: {' '.join(kind.modes)}" for name, kind in WAVEFORMS.items())
    group.add_argument("--mode", help=modes)
    group.add_argument(
        "--symbol-rate", type=float, metavar="BD", help="for uw, 2400 (the default) to 19200"
    )
    native = parser.add_argument_group("uw only")
    native.add_argument(
        "--interleaver", type=float, metavar="SECONDS", help="its depth; 0 for none (default: 4.8)"
    )
    native.add_argument(
        "--word-length", type=int, metavar="N", help="symbols in a unique word (32 per 2400 Bd)"
    )
    native.add_argument(
        "--word-spacing", type=int, metavar="N", help="symbols between words (128 per 2400 Bd)"
    )


def settings(args: argparse.Namespace) -> LinkSettings:
    """The link that the options name."""
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(LinkSettings)}
    return LinkSettings(**{name: value for name, value in given.items() if value is not None})
