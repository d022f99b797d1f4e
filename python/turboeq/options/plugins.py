# SPDX-License-Identifier: GPL-3.0-or-later
"""``--plugin FILE``: a user's Python file, which registers waveforms before a command runs."""

import argparse
import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from ..support.errors import InputError


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        metavar="FILE",
        help="first import this Python file, which may register waveforms; may be repeated",
    )


def load(files: Sequence[str] | None) -> None:
    for path in map(Path, files or ()):
        if not path.is_file():
            raise InputError(f"the plugin {path} is not a file")
        name = f"turboeq_plugin_{path.stem}".replace(".", "_")
        loader = importlib.machinery.SourceFileLoader(name, str(path.absolute()))
        spec = importlib.util.spec_from_file_location(name, loader.path, loader=loader)
        assert spec is not None
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.absolute().parent))  # For the files beside it.
        try:
            loader.exec_module(module)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == loader.path]
            place = f" at line {lines[-1]}" if lines else ""
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            raise InputError(f"the plugin {path} failed{place}: {kind}{error}") from error
