# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq sim``: measure error rates."""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..options import equalizer_options
from ..options.values import allow_negative_lists, given, levels
from ..recordings.outputs import check_outputs
from ..simulation.checkpoint import HEADER
from ..simulation.measurement import SimulatedLink
from ..simulation.results import SimulationResults
from ..simulation.simulate import find_threshold, simulate
from ..support.errors import InputError
from ..support.plotting import check_plot_path
from ..support.terminal import printable
from . import link_options, sim_links
from .sim_report import LiveReport, show_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_lists(parser)
    sim_links.add_arguments(parser)
    equalizer_options.add_arguments(parser, several=True)
    _add_measurement(parser.add_argument_group("measurement"))
    running = parser.add_argument_group("running")
    link_options.add_workers(running)
    running.add_argument(
        "--checkpoint", metavar="FILE", help="keep finished work here, and never run it again"
    )
    _add_output(parser.add_argument_group("output"))


def _add_measurement(group: argparse._ArgumentGroup) -> None:
    spelling = "in dB: 9.8, or 4,6,9, or FIRST:LAST[:STEP]"
    group.add_argument("--ebn0", type=levels, metavar="DB", help=f"per information bit, {spelling}")
    group.add_argument("--snr", type=levels, metavar="DB", help="instead of --ebn0")
    group.add_argument("--bandwidth", type=float, metavar="HZ", help="of --snr (default 3000)")
    group.add_argument("--frames", type=int, metavar="N", help="run exactly this many a point")
    group.add_argument(
        "--errors", type=int, metavar="N", help="else stop at this many wrong frames (default 100)"
    )
    group.add_argument(
        "--max-frames", type=int, metavar="N", help="or this many (default 10000; 100 messages)"
    )
    group.add_argument(
        "--threshold",
        type=float,
        metavar="BLER",
        help="search for the level of this block error rate, starting at --ebn0 or --snr",
    )
    group.add_argument("--step", type=float, metavar="DB", help="of the search (default 0.25)")
    link_options.add_seed(group)


def _add_output(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--json", action="store_true", help="print JSON in place of the table")
    group.add_argument("--by-iteration", action="store_true", help="a row for each iteration")
    group.add_argument("-o", "--output", metavar="FILE", help="write a result file (JSON)")
    group.add_argument("--csv", metavar="FILE", help="write a row for each point and iteration")
    group.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .pdf or .svg")
    group.add_argument("--load", metavar="FILE", help="show or convert a result file; run nothing")


def run(args: argparse.Namespace) -> int:
    outputs = [args.output, args.csv, args.plot, args.checkpoint]
    check_outputs(outputs, [args.load, args.channel, args.code])
    if args.plot is not None:
        check_plot_path(args.plot)
    if args.load is not None:
        if given(args, "ebn0", "snr", "threshold"):
            raise InputError("--load runs nothing; to extend a run, use --checkpoint")
        _report(SimulationResults.load(args.load), args)
        return 0
    _check_measurement(args)
    link = sim_links.link(args)
    with _checkpoint(args) as checkpoint:
        _report(_measure(link, checkpoint, args), args)
    return 0


def _check_measurement(args: argparse.Namespace) -> None:
    if args.threshold is not None:
        if given(args, "frames", "max_frames"):
            raise InputError("a threshold search chooses its own frame counts; set --errors")
    elif args.step is not None:
        raise InputError("--step belongs to --threshold; write a sweep as FIRST:LAST:STEP")
    elif not given(args, "ebn0", "snr"):
        raise InputError("give the levels with --ebn0 or --snr, or search with --threshold")


def _measure(link: SimulatedLink, checkpoint: Path, args: argparse.Namespace) -> SimulationResults:
    receivers = equalizer_options.receivers(args, link.default_receiver())
    names = (
        "ebn0",
        "snr",
        "frames",
        "errors",
        "max_frames",
        "step",
        "seed",
        "workers",
        "scheduler",
    )
    options = given(args, *names)
    options["checkpoint"] = checkpoint
    is_sweep = args.threshold is None
    live = LiveReport(len(receivers) * len(set(args.ebn0 or args.snr)) if is_sweep else None)
    try:
        with live:
            if is_sweep:
                return simulate(link, receivers, progress=live, **options)
            return find_threshold(link, receivers, bler=args.threshold, progress=live, **options)
    except KeyboardInterrupt:
        if live.latest and live.latest.points:
            _print(live.latest, args)  # Files keep what an earlier, whole run put in them.
        raise


@contextmanager
def _checkpoint(args: argparse.Namespace) -> Iterator[Path]:
    """Every run has one. Unless the user named it, it goes when nothing needs it any more."""
    advice = "run the same command again"
    if args.checkpoint is not None:
        path = Path(args.checkpoint)
    elif args.output and (Path(args.output).is_file() or not Path(args.output).exists()):
        path = Path(f"{args.output}.checkpoint")
    else:
        descriptor, name = tempfile.mkstemp(".checkpoint", "turboeq-")
        os.close(descriptor)
        path = Path(name)
        advice += f" with --checkpoint {path}"
    is_needed = False
    try:
        yield path
    except BaseException as error:
        is_needed = path.is_file() and path.read_bytes() not in (b"", HEADER)
        if is_needed and isinstance(error, KeyboardInterrupt):
            print(
                printable(f"turboeq: finished work is kept; to resume, {advice}"), file=sys.stderr
            )
        raise
    finally:
        if args.checkpoint is None and not is_needed:
            path.unlink(missing_ok=True)


def _report(results: SimulationResults, args: argparse.Namespace) -> None:
    if args.output is not None:
        results.save(args.output)
    if args.csv is not None:
        results.save_csv(args.csv)
    if args.plot is not None:
        results.plot(args.plot)
    _print(results, args)


def _print(results: SimulationResults, args: argparse.Namespace) -> None:
    if args.json:
        sys.stdout.write(results.to_json())
    else:
        show_results(results, args.by_iteration)
