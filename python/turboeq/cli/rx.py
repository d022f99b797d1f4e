# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq rx``: decodes a recording."""

import argparse
import dataclasses
import json
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ..options import equalizer_options, waveform_options
from ..reception import BurstReport, Event, MessageReport, Payload, Receiver
from ..reception.report_lines import ReportLines
from ..reception.report_plot import draw_reception
from ..reception.trace import ReceptionTrace
from ..recordings import Recording
from ..recordings.formats import is_standard_stream
from ..recordings.outputs import check_outputs
from ..support.errors import InputError
from ..support.plotting import check_plot_path
from ..support.terminal import report
from ..sync import DEFAULT_MAX_OFFSET, FrameJob
from ..turbo import RECEIVER_DEFAULTS, Pass, check_settings
from . import recording_options as options
from .payload_form import PayloadForm
from .payload_output import payload_output

REPORT_VERSION = 1
EXIT_INCOMPLETE = 1


class _TracedReceiver(Receiver):
    """Shows each pass, with its channel estimate, to the trace that ``--plot`` draws."""

    def __init__(self, trace: ReceptionTrace | None, sample_rate: float, **options: Any) -> None:
        super().__init__(sample_rate, **options)
        self._trace = trace

    def _after_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        super()._after_pass(job, state, last)
        if self._trace:
            self._trace.add_pass(job, state)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="the payload; - for standard output"
    )
    parser.add_argument(
        "--text",
        metavar="FRAMING",
        help="write start-stop characters as text, not octets: ascii, ita2, or as in 7E1",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--plot", metavar="PICTURE", help="draw a report of the reception")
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
    if args.json and is_standard_stream(args.output):
        raise InputError("--json and -o - both need standard output: give -o a file")
    settings = check_settings(equalizer_options.settings(args, RECEIVER_DEFAULTS))
    check_outputs([args.output, args.plot], [args.input])
    if args.plot:
        check_plot_path(args.plot)
    form = PayloadForm(args.text, is_standard_stream(args.output) and sys.stdout.isatty())
    bursts: list[BurstReport] = []
    messages: list[MessageReport] = []
    with options.open_input(args) as recording:
        trace = _start_trace(recording) if args.plot else None
        receiver = _TracedReceiver(
            trace,
            recording.sample_rate,
            audio=recording.is_audio,
            # In audio the carrier goes with the symbol rate, which the receiver finds.
            centre=args.centre if recording.is_audio else recording.centre,
            **waveform_options.target(args),
            max_offset=args.max_offset,
            branches=recording.branches,
            settings=settings,
        )
        is_live = is_standard_stream(args.input) or Path(args.input).is_fifo()
        with payload_output(args.output) as output, closing(ReportLines(report)) as lines:
            for events in _events(receiver, recording, trace):
                for event in events:
                    lines.add(event)
                    if isinstance(event, Payload):
                        output.write(form.add(event))
                    elif isinstance(event, BurstReport):
                        bursts.append(event)
                    else:
                        messages.append(event)
                        output.keep |= event.whole
                if is_live:
                    lines.stop_waiting()
    if trace:
        draw_reception(trace, bursts, args.plot)
    if not messages:
        report("no message was received" if bursts else "no transmission was found")
    whole = bool(messages) and all(message.whole for message in messages)
    if args.json:
        print(json.dumps(_report(whole, bursts, messages), indent=1, default=np.generic.item))
    return 0 if whole else EXIT_INCOMPLETE


def _start_trace(recording: Recording) -> ReceptionTrace:
    return ReceptionTrace(recording.sample_rate, recording.is_audio, recording.centre)


def _events(
    receiver: Receiver, recording: Recording, trace: ReceptionTrace | None
) -> Iterator[list[Event]]:
    for chunk in options.with_progress(recording, "decoding"):
        if chunk.discontinuity:
            yield receiver.skip(chunk.missing) if chunk.missing else receiver.flush()
        if trace:
            trace.add_samples(np.atleast_2d(chunk.samples)[0], chunk.missing)
        yield receiver.process(chunk.samples.T)
    yield receiver.flush()


def _report(whole: bool, bursts: list[BurstReport], messages: list[MessageReport]) -> dict:
    return {
        "format_version": REPORT_VERSION,
        "whole": whole,
        "bursts": [dataclasses.asdict(burst) for burst in bursts],
        "messages": [dataclasses.asdict(each) | {"whole": each.whole} for each in messages],
    }
