# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq operations``: what one turbo pass costs for each symbol."""

import argparse

from ..analysis.filter_cost import METHODS
from ..analysis.operations import count_operations
from ..analysis.plots import draw_operations
from ..options import equalizer_options
from ..support.plotting import new_figure, save_figure
from . import analysis_options, link_options
from .tables import make_table, show

PARTS = ("equalizer", "demapper", "decoder", "total")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_link(parser)
    equalizer_options.add_arguments(parser, several=True)
    parser.add_argument(
        "--method",
        default="cholesky",
        metavar="NAME",
        help=f"how a sliding window finds its filter: {', '.join(METHODS)} (default cholesky)",
    )
    analysis_options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    analysis_options.check_output(args)
    link = link_options.link(args)
    counts = {
        name: count_operations(link, receiver, method=args.method)
        for name, receiver in equalizer_options.receivers(args, link.default_receiver()).items()
    }
    if args.plot is not None:
        figure, [panel] = new_figure(size=(7, 4))
        draw_operations(panel, counts)
        save_figure(figure, args.plot)
    parts = {name: {part: getattr(each, part) for part in PARTS} for name, each in counts.items()}
    if args.json:
        analysis_options.print_json(args, {"operations": parts})
        return 0
    rows = [[name, *(f"{count:.0f}" for count in row.values())] for name, row in parts.items()]
    show("Multiply-adds a symbol in the first pass", make_table(["receiver", *PARTS], rows))
    return 0
