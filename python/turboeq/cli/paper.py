# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq paper``: regenerate the paper's figures, and set its claims beside our numbers."""

import argparse
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.live import Live

from ..paper.figures import FIGURES
from ..paper.laboratory import FULL, QUICK, Claim, Effort, Laboratory
from ..simulation.results import save_csv
from ..simulation.runner import Runner
from ..simulation.simulate import MAX_FRAMES, MAX_SEED
from ..support.errors import InputError, check_integer, match_name
from ..support.plotting import save_figure
from . import link_options
from .tables import make_table, plain, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="paper-figures",
        metavar="FOLDER",
        help="for pictures, counts and the checkpoint (default paper-figures)",
    )
    parser.add_argument("--quick", action="store_true", help="rougher curves, in a few minutes")
    parser.add_argument(
        "--figure", metavar="NAMES", help=f"only some, with commas between: {', '.join(FIGURES)}"
    )
    parser.add_argument(
        "--frames",
        type=int,
        metavar="N",
        help=f"the most for a point of a curve (default {FULL.frames}, quick {QUICK.frames})",
    )
    link_options.add_seed(parser)
    link_options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    asked = FIGURES if args.figure is None else args.figure.split(",")
    names = dict.fromkeys(match_name(name, FIGURES, "figure") for name in asked)
    effort, seed = _effort(args), check_integer(args.seed, "the seed", 0, MAX_SEED)
    folder = Path(args.output)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the figures")
    folder.mkdir(parents=True, exist_ok=True)
    claims: list[Claim] = []
    console = Console(stderr=True)
    with (
        Runner(args.workers, args.scheduler, folder / "curves.checkpoint") as runner,
        Live(console=console, auto_refresh=False, transient=True) as live,
    ):
        lab = Laboratory(runner, effort, seed, lambda text: live.update(plain(text), refresh=True))
        for number, name in enumerate(names, 1):
            live.update(plain(f"{name} ..."), refresh=True)
            drawing = FIGURES[name](lab)
            save_figure(drawing.figure, folder / f"{name}.png")
            claims += drawing.claims
            console.print(plain(f"{number}/{len(names)} {folder / name}.png"))
    for title, curves in lab.measured.items():
        save_csv(
            [point for each in curves.values() for point in each.points], folder / f"{title}.csv"
        )
    if claims:
        show(make_table(["claim", "paper", "here"], claims, names=3))
    return 0


def _effort(args: argparse.Namespace) -> Effort:
    effort = QUICK if args.quick else FULL
    if args.frames is None:
        return effort
    frames = check_integer(args.frames, "the number of frames", 1, MAX_FRAMES)
    return replace(effort, frames=frames, errors=max(effort.errors * frames // effort.frames, 1))
