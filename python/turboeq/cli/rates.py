# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq rates``: achievable rates beside the channel's symmetric information rate."""

import argparse

from ..analysis.plots import draw_rates
from ..analysis.rates import Rates, achievable_rates
from ..options import equalizer_options
from ..options.values import given, levels
from ..support.plotting import new_figure, save_figure
from . import analysis_options, link_options
from .tables import make_table, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_link(parser, with_code=False)
    equalizer_options.add_arguments(parser, several=True)
    analysis_options.add_sampling(parser).add_argument(
        "--esn0", type=levels, required=True, metavar="DB", help="a list, or FIRST:LAST[:STEP]"
    )
    analysis_options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    analysis_options.check_output(args)
    link = link_options.link(args)
    receivers = equalizer_options.receivers(args, link.default_receiver())
    options = given(args, "esn0", "frames", "priors", "seed")
    rates = achievable_rates(link, receivers, **options)
    if args.plot is not None:
        figure, panels = new_figure(columns=2)
        draw_rates(panels[0], rates, rates.turbo, "Turbo: area theorem")
        draw_rates(panels[1], rates, rates.first_pass, "First pass")
        save_figure(figure, args.plot)
    if args.json:
        analysis_options.print_json(args, vars(rates))
    else:
        _show(rates)
    return 0


def _show(rates: Rates) -> None:
    rows = [
        [
            *(name, f"{level:g}", f"{rates.first_pass[name][index]:.3f}", f"{turbo[index]:.3f}"),
            "-" if rates.channel is None else f"{rates.channel[index]:.3f}",
        ]
        for name, turbo in rates.turbo.items()
        for index, level in enumerate(rates.esn0)
    ]
    show(make_table(["receiver", "Es/N0", "first pass", "turbo (area)", "channel"], rows))
    if rates.channel is None:
        show("", "The channel's rate needs a static channel whose trellis is small.")
