# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq exit``: EXIT curves and measured trajectories."""

import argparse

from ..analysis.plots import draw_exit_curves, draw_trajectory
from ..analysis.transfer import ExitChart, exit_chart
from ..options import equalizer_options
from ..options.values import given
from ..support.plotting import new_figure, save_figure
from . import analysis_options, link_options
from .tables import make_table, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_link(parser)
    equalizer_options.add_arguments(parser, several=True)
    group = analysis_options.add_sampling(parser)
    group.add_argument("--ebn0", type=float, required=True, metavar="DB", help="the one level")
    group.add_argument("--points", type=int, metavar="N", help="on each curve (default 21)")
    analysis_options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    analysis_options.check_output(args)
    link = link_options.link(args)
    receivers = equalizer_options.receivers(args, link.default_receiver())
    options = given(args, "ebn0", "points", "frames", "priors", "seed")
    chart = exit_chart(link, receivers, **options)
    if args.plot is not None:
        figure, [panel] = new_figure(size=(6.5, 6))
        draw_exit_curves(panel, chart, list(receivers))
        for name in receivers:
            draw_trajectory(panel, chart, name)
        panel.set_title(f"Eb/N0 {args.ebn0:g} dB; dashed: the real loop")
        save_figure(figure, args.plot)
    if args.json:
        analysis_options.print_json(args, vars(chart))
    else:
        _show(chart)
    return 0


def _show(chart: ExitChart) -> None:
    columns = [chart.prior, *chart.equalizers.values(), chart.decoder]
    curves = [[f"{value:.3f}" for value in row] for row in zip(*columns, strict=True)]
    steps = [
        [name, str(iteration), f"{equalized:.3f}", f"{decoded:.3f}"]
        for name, trajectory in chart.trajectories.items()
        for iteration, (equalized, decoded) in enumerate(trajectory)
    ]
    show(make_table(["input", *chart.equalizers, "decoder"], curves), "")
    show(make_table(["receiver", "iteration", "from equalizer", "from decoder"], steps))
