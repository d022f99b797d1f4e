# SPDX-License-Identifier: GPL-3.0-or-later
"""What the analysis commands share: how they sample, and how they report."""

import argparse
import json
from typing import Any

from .. import __version__
from ..analysis.information import PRIOR_MODELS
from ..options.values import allow_negative_lists, given
from ..recordings.outputs import check_outputs
from ..support.plotting import check_plot_path
from . import link_options


def add_sampling(parser: argparse.ArgumentParser) -> Any:
    """Add the options of a measurement with made-up priors, and return their group."""
    group = parser.add_argument_group("measurement")
    group.add_argument("--frames", type=int, metavar="N", help="for each value measured")
    group.add_argument("--priors", metavar="KIND", help=" (default) or ".join(PRIOR_MODELS))
    link_options.add_seed(group)
    return group


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add --json and --plot."""
    allow_negative_lists(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of the table")
    group.add_argument("--plot", metavar="FILE", help="draw the result: .png, .pdf or .svg")


def check_output(args: argparse.Namespace) -> None:
    """Refuse a plot that cannot be written, before the work is done."""
    if args.plot is not None:
        check_plot_path(args.plot)
        check_outputs([args.plot], given(args, "channel", "code").values())


def print_json(args: argparse.Namespace, result: dict[str, Any]) -> None:
    """Print a result with the options that gave it."""
    left_out = ("run", "command", "json", "plot")
    options = {key: value for key, value in vars(args).items() if key not in left_out}
    document = {
        "format": f"turboeq-{args.command}",
        "version": 1,
        "settings": {"turboeq": __version__, **options},
    }
    print(json.dumps(document | result, indent=1, default=lambda array: array.tolist()))
