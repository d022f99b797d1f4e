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
from ..turbo.settings import TurboSettings
from . import recording_options, rx_hfdl, rx_measuring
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
    equalizer_options.add_arguments(parser, several=True)
    rx_measuring.add_arguments(parser)
    rx_hfdl.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    rx_hfdl.complete(args)
    receivers = equalizer_options.receivers(args, RECEIVER_DEFAULTS)
    settings, *others = map(check_settings, receivers.values())
    _check_outputs(args, is_measuring=bool(others or args.test_pattern or args.sounding))
    with recording_options.open_input(args) as recording, ExitStack() as stack:
        watchers = _watchers(args, recording, receivers, stack)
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
    return 0 if _succeeded(args, result) else EXIT_INCOMPLETE


def _succeeded(args: argparse.Namespace, result: dict[str, Any]) -> bool:
    """A measurement succeeds if it found something to measure, however bad that was."""
    if args.test_pattern:
        return result["test"]["bits"] > 0
    if args.output is None and args.sounding:
        return result["sounding"] is not None
    return result["whole"]


def _check_outputs(args: argparse.Namespace, is_measuring: bool) -> None:
    rx_measuring.check_arguments(args)
    if args.output is None and not is_measuring:
        raise InputError("-o OUT is required, for the payload (see turboeq rx --help)")
    if args.json and args.output is not None and is_standard_stream(args.output):
        raise InputError("--json and -o - both need standard output: give -o a file")
    check_outputs([args.output, args.plot, args.csv, args.sounding], [args.input])
    if args.plot:
        check_plot_path(args.plot)


def _watchers(
    args: argparse.Namespace,
    recording: Recording,
    receivers: dict[str, TurboSettings],
    stack: ExitStack,
) -> list[Watcher]:
    summary = Summary()
    watchers: list[Watcher] = [summary]
    if args.hfdl:
        output = stack.enter_context(payload_output(args.output))
        watchers.append(rx_hfdl.HfdlWriter(output, args, recording, _is_live(args)))
    elif args.output is not None:
        form = PayloadForm(args.text, is_standard_stream(args.output) and sys.stdout.isatty())
        watchers.append(PayloadWriter(stack.enter_context(payload_output(args.output)), form))
    watchers.append(stack.enter_context(closing(Narrator(_is_live(args)))))
    if args.plot and len(receivers) == 1:
        watchers.append(Plotter(recording, summary, args.plot))
    if args.test_pattern or len(receivers) > 1:
        watchers.append(rx_measuring.Scorer(args, recording, receivers))
    if args.sounding:
        watchers.append(rx_measuring.SoundingWriter(args.sounding))
    return watchers


def _is_live(args: argparse.Namespace) -> bool:
    return is_standard_stream(args.input) or Path(args.input).is_fifo()
