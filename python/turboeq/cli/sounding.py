# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq sounding``: describes and draws a channel that ``rx --sounding`` saved."""

import argparse
import json
from pathlib import Path

from ..channel.sounding import Sounding
from ..metering.sounding_plot import draw_sounding
from ..recordings.outputs import check_outputs
from ..support.plotting import check_plot_path
from .tables import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN", help="a file from turboeq rx --sounding")
    add("--plot", metavar="PICTURE", help="draw its delay profile and scattering function")
    add("--json", action="store_true", help="print its figures as JSON")


def run(args: argparse.Namespace) -> int:
    check_outputs([args.plot], [args.input])
    if args.plot is not None:
        check_plot_path(args.plot)
    sounding = Sounding.load(args.input)
    figures = sounding.figures()
    line = (
        "{name}: {seconds:.1f} s at {symbol_rate:g} Bd, delay spread {delay_spread_ms:.2f} ms, "
        "Doppler spread {doppler_spread:.2f} Hz"
    ).format(name=Path(args.input).name, **figures)
    if args.plot is not None:
        draw_sounding(sounding, line, args.plot)
    if args.json:
        print(json.dumps(figures, indent=1))
    else:
        show(line)
    return 0
