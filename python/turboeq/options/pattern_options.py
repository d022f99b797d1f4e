# SPDX-License-Identifier: GPL-3.0-or-later
"""The options by which a command or a radio program sends the test pattern."""

import argparse

from ..metering.sending import PatternSender
from ..support.errors import InputError
from ..waveforms.link import LinkSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("error-rate tests").add_argument
    add(
        "--test-pattern",
        type=float,
        metavar="SECONDS",
        help="in place of a file, send this much of the test pattern, at the mode's bit rate",
    )
    add(
        "--message-seconds",
        type=float,
        metavar="SECONDS",
        help="of it in each burst (default: 10, or more with a long interleaver)",
    )


def sender(args: argparse.Namespace, link: LinkSettings, has_file: bool) -> PatternSender | None:
    """The messages of the test, or None if a file is to be sent."""
    if (args.test_pattern is not None) == has_file:
        raise InputError("give either a file to send or --test-pattern SECONDS")
    if not has_file:
        return PatternSender(link, args.test_pattern, args.message_seconds)
    if args.message_seconds is not None:
        raise InputError("--message-seconds belongs to --test-pattern")
    return None
