# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the subcommand, and turns faults into one line and an exit status.

A subcommand is a module of this package with ``add_arguments(parser)`` and ``run(args) -> int``.
"""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType
from typing import NoReturn

from .. import __version__
from ..options import plugins
from ..support.errors import InputError
from ..support.terminal import (
    EXIT_INTERRUPTED,
    EXIT_PIPE_CLOSED,
    EXIT_UNUSABLE,
    printable,
    showing_notes,
)

COMMANDS = {
    "tx": "turn a file into a signal",
    "channel": "pass a signal through an emulated channel",
    "rx": "decode a recording",
    "sounding": "describe and draw a channel that rx measured",
    "sim": "measure error rates",
    "exit": "measure transfer curves and trajectories",
    "rates": "find the rates that receivers can reach",
    "gain": "find the gain of decision feedback",
    "paper": "regenerate the figures of the paper",
    "operations": "count a receiver's operations",
    "grc": "open GNU Radio Companion with the blocks in it",
    "doctor": "check the installation and name the cure for each fault",
}
_WITH_WAVEFORMS = ("tx", "rx", "sim")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of one subcommand: loading them all would slow every start."""
    parser = _Parser(prog="turboeq", description="Turbo-equalized HF modem and simulator.")
    parser.add_argument("--version", action="version", version=f"turboeq {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in [command] if command in COMMANDS else COMMANDS:
        summary = COMMANDS[name]
        sentence = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(
            name, help=summary, description=sentence, allow_abbrev=False
        )
        if name == command:
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(subparser)
            if name in _WITH_WAVEFORMS:
                plugins.add_argument(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    previous_handler = signal.signal(signal.SIGTERM, _interrupt)
    try:
        args = build_parser(words[0] if words else None).parse_args(words)
        plugins.load(getattr(args, "plugin", None))
        with showing_notes():
            status = args.run(args)
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), EXIT_UNUSABLE)
    except BrokenPipeError:
        # Otherwise Python reports the closed pipe again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", EXIT_UNUSABLE)
    except MemoryError:
        return _fail("out of memory", EXIT_UNUSABLE)
    except KeyboardInterrupt:
        return _fail("interrupted", EXIT_INTERRUPTED)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt


def _fail(message: str, status: int) -> int:
    print(f"turboeq: {printable(message)}", file=sys.stderr)
    return status
