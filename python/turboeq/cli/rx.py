# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq rx``: decodes a recording. Its outputs are in `rx_watchers`."""

import argparse
import json
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from ..band.outputs import Origin
from ..options import band_options, equalizer_options, waveform_options
from ..recordings import Recording
from ..recordings.formats import is_standard_stream
from ..recordings.outputs import check_outputs, check_standard_output
from ..support.errors import InputError, check_number
from ..support.plotting import check_plot_path
from ..sync import DEFAULT_MAX_OFFSET
from ..turbo import RECEIVER_DEFAULTS, check_settings
from ..turbo.settings import TurboSettings
from . import recording_options, rx_band, rx_hfdl, rx_measuring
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
    add("--plot", metavar="PICTURE", help="draw a report; with --all, a waterfall")
    add(
        "--frequency",
        type=float,
        metavar="HZ",
        help="the radio's tuning, to name frequencies on the air (default: from the recording)",
    )
    band_options.add_arguments(parser).add_argument(
        "--live", action="store_true", help="the pipe cannot wait: when behind, shed work"
    )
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
    target = waveform_options.target(args)
    options = {"max_offset": args.max_offset, "settings": settings}
    with recording_options.open_input(args) as recording, ExitStack() as stack:
        origin = _origin(args, recording)
        if band_options.is_wanted(args):
            options |= band_options.keywords(args, origin.frequency, recording.sample_rate)
            watchers, found = _watchers(args, recording, origin, receivers, stack), {}
            rx_band.decode_band(recording, watchers, live=args.live, **target, **options)
        else:
            options["workers"] = 1 if args.workers is None and _is_live(args) else args.workers
            watchers = _watchers(args, recording, origin, receivers, stack)
            found = decode(recording, watchers, target, args.centre, **options)
    result: dict[str, Any] = {"format_version": REPORT_VERSION}
    for watcher in watchers:
        result |= watcher.finish()
    result |= found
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
    rx_band.check_arguments(args, band_options.is_wanted(args), is_measuring)
    if not is_measuring and (args.output, args.output_dir, args.json_lines) == (None, None, None):
        raise InputError("-o OUT is required, for the payload (see turboeq rx --help)")
    check_standard_output(
        {"--json": "-" if args.json else None, "-o -": args.output, "--json-lines": args.json_lines}
    )
    check_outputs([args.output, args.plot, args.csv, args.sounding, args.json_lines], [args.input])
    if args.plot:
        check_plot_path(args.plot)


def _origin(args: argparse.Namespace, recording: Recording) -> Origin:
    """A live signal that does not say when it starts is dated by the computer's clock."""
    given = args.frequency and check_number(args.frequency, "--frequency", 0, 1e11)
    start_time = recording.start_time or (time.time() if _is_live(args) else None)
    return Origin(recording.frequency if given is None else given, start_time)


def _watchers(
    args: argparse.Namespace,
    recording: Recording,
    origin: Origin,
    receivers: dict[str, TurboSettings],
    stack: ExitStack,
) -> list[Watcher]:
    summary, is_band = Summary(keep=args.json or bool(args.plot)), band_options.is_wanted(args)
    watchers: list[Watcher] = [summary]
    whole_messages = None
    if args.output is not None:
        form = PayloadForm(args.text, is_standard_stream(args.output) and sys.stdout.isatty())
        output = stack.enter_context(payload_output(args.output))
        if args.hfdl:
            watchers.append(rx_hfdl.HfdlWriter(output, args.hfdl, origin))
        elif is_band:
            whole_messages = output, form
        else:
            watchers.append(PayloadWriter(output, form))
    if whole_messages or args.output_dir is not None or args.json_lines is not None:
        watchers.append(rx_band.MessageWriter(args, origin, whole_messages, stack))
    narrator = Narrator(_is_live(args), origin if is_band else None)
    watchers.append(stack.enter_context(closing(narrator)))
    if args.plot and is_band:
        watchers.append(rx_band.WaterfallPlotter(recording, summary, origin, args.plot))
    elif args.plot and len(receivers) == 1:
        watchers.append(Plotter(recording, summary, args.plot))
    if args.test_pattern or len(receivers) > 1:
        watchers.append(rx_measuring.Scorer(args, recording, receivers))
    if args.sounding:
        watchers.append(rx_measuring.SoundingWriter(args.sounding))
    return watchers


def _is_live(args: argparse.Namespace) -> bool:
    return is_standard_stream(args.input) or Path(args.input).is_fifo()
