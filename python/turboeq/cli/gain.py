# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq gain``: how much decision feedback raises the SNR after equalization."""

import argparse

import numpy as np

from ..analysis.gain import feedback_gain
from ..analysis.plots import draw_gain
from ..options.values import levels, list_of
from ..support.plotting import new_figure, save_figure
from . import analysis_options, link_options
from .tables import make_table, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link_options.add_channel(parser)
    parser.set_defaults(channel="proakis-c")
    parser.add_argument(
        "--window", type=list_of(int), metavar="NP,ND", help="(default L+1,2L for L taps)"
    )
    for flag, unit, default, meaning in (
        ("--esn0", "DB", "0:30:2", "the levels"),
        ("--prior-variance", "V", "1,0.5,0.1", "of the symbols, from 0 (known) to 1"),
        ("--decision-variance", "V", "0,0.05", "of the past symbols, for the DFE-IC"),
    ):
        parser.add_argument(
            flag, type=levels, metavar=unit, default=default, help=f"{meaning} (default {default})"
        )
    analysis_options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    analysis_options.check_output(args)
    priors, decisions, esn0 = np.ix_(args.prior_variance, args.decision_variance, args.esn0)
    gains = feedback_gain(args.channel, esn0, priors, decisions, window=args.window)
    if args.plot is not None:
        figure, [panel] = new_figure(size=(6.5, 5))
        draw_gain(panel, args.esn0, args.prior_variance, args.decision_variance, gains)
        save_figure(figure, args.plot)
    if args.json:
        analysis_options.print_json(args, {"gain_db": gains})
        return 0
    cases = [f"{a:g}/{c:g}" for a in args.prior_variance for c in args.decision_variance]
    rows = [
        [f"{level:g}", *(f"{gain:.2f}" for gain in gains[..., index].flat)]
        for index, level in enumerate(args.esn0)
    ]
    show("G in dB, by prior/decision variance", make_table(["Es/N0", *cases], rows))
    return 0
