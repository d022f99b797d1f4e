# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq rx``: decodes a recording. Its outputs are in `rx_watchers`."""

import argparse
import json
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from ..options import equalizer_options, waveform_options
from ..recordings import Recording
from ..recordings.formats import is_standard_stream
from ..recordings.outputs import check_outputs
from ..support.errors import InputError
from ..support.plotting import check_plot_path
from ..sync import DEFAULT_MAX_OFFSET
from ..turbo import RECEIVER_DEFAULTS, check_settings
from . import recording_options
from .payload_form import PayloadForm
from .payload_output import payload_output
from .rx_decoding import decode
from .rx_watchers import Narrator, PayloadWriter, Plotter, Summary, Watcher

REPORT_VERSION = 1
EXIT_INCOMPLETE = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    recording_options.add_input_options(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="the payload; - for standard output")
    add(
        "--text",
        metavar="FRAMING",
        help="write start-stop characters as text, not octets: ascii, ita2, or as in 7E1",
    )
    add("--json", action="store_true", help="print the report as JSON")
    add("--plot", metavar="PICTURE", help="draw a report of the reception")
    add("--workers", type=int, metavar="N", help="cores to use (default: all, for a file)")
    signal = waveform_options.add_target_arguments(parser)
    signal.add_argument(
        "--max-offset",
        type=float,
        metavar="HZ",
        default=DEFAULT_MAX_OFFSET,
        help=f"search only this far off tune (default: {DEFAULT_MAX_OFFSET:g}, and audio anywhere)",
    )
    equalizer_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    settings = check_settings(equalizer_options.settings(args, RECEIVER_DEFAULTS))
    with recording_options.open_input(args) as recording, ExitStack() as stack:
        watchers = _watchers(args, recording, stack)
        decode(
            recording,
            watchers,
            # In audio the carrier goes with the symbol rate, which the receiver finds.
            centre=args.centre if recording.is_audio else recording.centre,
            **waveform_options.target(args),
            max_offset=args.max_offset,
            settings=settings,
            workers=1 if args.workers is None and _is_live(args) else args.workers,
        )
    result: dict[str, Any] = {"format_version": REPORT_VERSION}
    for watcher in watchers:
        result |= watcher.finish()
    if args.json:
        print(json.dumps(result, indent=1, default=np.generic.item))
    return 0 if result["whole"] else EXIT_INCOMPLETE


def _check_outputs(args: argparse.Namespace) -> None:
    if args.output is None:
        raise InputError("-o OUT is required, for the payload (see turboeq rx --help)")
    if args.json and is_standard_stream(args.output):
        raise InputError("--json and -o - both need standard output: give -o a file")
    check_outputs([args.output, args.plot], [args.input])
    if args.plot:
        check_plot_path(args.plot)


def _watchers(args: argparse.Namespace, recording: Recording, stack: ExitStack) -> list[Watcher]:
    summary = Summary()
    watchers: list[Watcher] = [summary]
    if args.output is not None:
        form = PayloadForm(args.text, is_standard_stream(args.output) and sys.stdout.isatty())
        watchers.append(PayloadWriter(stack.enter_context(payload_output(args.output)), form))
    watchers.append(stack.enter_context(closing(Narrator(_is_live(args)))))
    if args.plot:
        watchers.append(Plotter(recording, summary, args.plot))
    return watchers


def _is_live(args: argparse.Namespace) -> bool:
    return is_standard_stream(args.input) or Path(args.input).is_fifo()
