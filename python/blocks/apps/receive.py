# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives from a USRP, a Soapy radio or a sound card, until Ctrl-C."""

import argparse
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np
from gnuradio import blocks, gr

from turboeq import Payload
from turboeq.options import equalizer_options, plugins, waveform_options
from turboeq.reception.octet_stream import OctetStream
from turboeq.recordings.formats import is_standard_stream
from turboeq.recordings.outputs import check_outputs
from turboeq.support.errors import InputError, check_number
from turboeq.support.terminal import EXIT_UNUSABLE, report
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import RECEIVER_DEFAULTS

from ..base import Block
from ..error_counter import error_counter
from ..pdus import Pdu
from ..receiver import receiver
from . import devices
from .program import on_interrupt, report_counts, run_program

_STDOUT, _STDERR = 1, 2


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("turboeq_receive", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="append the octets to this; - for standard output")
    add("--record", metavar="FILE", help="also keep the samples, as NAME.sigmf-meta")
    add("--duration", type=float, metavar="SECONDS", help="stop after this much signal")
    add("--channels", type=int, choices=(1, 2), default=1, help="2 for two antennas")
    add = parser.add_argument_group("error-rate tests").add_argument
    add("--test-pattern", action="store_true", help="count the errors in the test pattern")
    add("--csv", metavar="FILE", help="keep its figures here, with a row for each pass")
    add("--json", metavar="FILE", help="keep them here as JSON")
    devices.add_arguments(parser)
    add = waveform_options.add_target_arguments(parser, symbol_rate=2400.0).add_argument
    add("--max-offset", type=float, default=DEFAULT_MAX_OFFSET, metavar="HZ", help="off tune")
    equalizer_options.add_arguments(parser)
    plugins.add_argument(parser)
    return run_program(parser, run, argv)


def run(args: argparse.Namespace) -> int:
    plugins.load(args.plugin)
    if args.duration is not None:
        check_number(args.duration, "--duration", 0.001, 1e9)
    if (args.csv or args.json) and not args.test_pattern:
        raise InputError("--csv and --json belong to --test-pattern")
    check_outputs([args.output, args.record, args.csv, args.json] if args.test_pattern else [])
    counter = error_counter(csv=args.csv, json=args.json)
    # Every setting is tried before a device is opened.
    _receiver(args, devices.planned(args))
    with ExitStack() as stack:
        file = _open_output(args.output, stack) if args.output else None
        device = devices.open_source(args, args.channels)
        graph, listener = gr.top_block("turboeq_receive"), _receiver(args, device)
        if recorder := listener.recorder:
            # Not every release of gr-soapy tags the frequency.
            recorder.frequency = device.tuned
        for channel in range(args.channels):
            graph.connect((device.block, channel), *_limit(args, device), (listener, channel))
        writer = _Writer(file, listener.finish)
        graph.msg_connect(listener, "payloads", writer, "payloads")
        if args.test_pattern:
            graph.msg_connect(listener, "decisions", counter, "decisions")
        # The first Ctrl-C lets the receiver decode what it has heard. The second does not wait.
        actions = iter([listener.finish])
        report(f"listening at {device.sample_rate:g} samples/s; Ctrl-C ends it")
        with on_interrupt(lambda: next(actions, graph.stop)()):
            graph.run()
    counts = listener.counts() + writer.counts() + counter.counts()
    report_counts(counts)
    return EXIT_UNUSABLE if counts["errors"] else 0


def _receiver(args: argparse.Namespace, device: devices.Device) -> receiver:
    return receiver(
        waveform_options.target(args),
        device.sample_rate,
        audio=device.audio,
        centre=device.centre,
        max_offset=args.max_offset,
        branches=args.channels,
        live=True,
        record=args.record,
        verbose=True,
        **vars(equalizer_options.settings(args, RECEIVER_DEFAULTS)),
    )


def _open_output(name: str, stack: ExitStack) -> BinaryIO:
    if not is_standard_stream(name):
        return stack.enter_context(Path(name).open("ab", buffering=0))
    # GNU Radio and the drivers log to standard output, which must hold the payload alone.
    file = stack.enter_context(os.fdopen(os.dup(_STDOUT), "wb", buffering=0))
    stack.callback(os.dup2, file.fileno(), _STDOUT)
    os.dup2(_STDERR, _STDOUT)
    return file


def _limit(args: argparse.Namespace, device: devices.Device) -> list[object]:
    if args.duration is None:
        return []
    size = gr.sizeof_float if device.audio else gr.sizeof_gr_complex
    return [blocks.head(size, round(args.duration * device.sample_rate))]


class _Writer(Block):
    """Writes octets as ``turboeq rx`` does. If it cannot, it calls `give_up`."""

    def __init__(self, file: BinaryIO | None, give_up: Callable[[], None]) -> None:
        super().__init__("output", inputs=["payloads"])
        self._file, self._give_up, self._stream = file, give_up, OctetStream()

    def on_payloads(self, pdu: Pdu) -> None:
        if self._file is None:
            return
        message, offset = (int(pdu.number(key)) for key in ("message", "offset"))
        payload = Payload(message=message, offset=offset, data=pdu.values(np.uint8).tobytes())
        data = self._stream.add(payload)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            self.faults.report("errors", f"cannot write: {error.strerror}")
            self._file = None
            self._give_up()
