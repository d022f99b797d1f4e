# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq grc``: starts GNU Radio Companion so that it finds this installation."""

import argparse
import os
import shutil
import sys
from typing import NoReturn

from ..installation.places import own_environment
from ..installation.probes import Python
from ..support.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", default=[], metavar="FILE", help="flowgraphs to open")
    parser.add_argument(
        "--compile",
        metavar="FOLDER",
        help="open no window: compile the flowgraphs into this folder, with grcc",
    )


def run(args: argparse.Namespace) -> NoReturn:
    if args.compile is None:
        name, options = "gnuradio-companion", []
    elif args.files:
        name, options = "grcc", [f"--output={args.compile}"]
    else:
        raise InputError("--compile needs a flowgraph")
    program = shutil.which(name)
    if program is None:
        raise InputError(f"{name} is not installed; on Debian: sudo apt install gnuradio")
    python = Python(sys.executable, own_environment())
    answer = python.ask("from gnuradio import gr, turboeq")
    if not answer.ok:
        raise InputError(f"cannot load the blocks ({answer.text}); run turboeq doctor")
    # GRC runs flowgraphs with the interpreter that it was started with.
    words = [python.path, program, *options, "--", *args.files]
    os.execve(python.path, words, python.environment)
