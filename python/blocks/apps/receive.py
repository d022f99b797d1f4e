# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives from a USRP, a Soapy radio or a sound card, until Ctrl-C."""

import argparse
import functools
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from gnuradio import blocks, gr

from turboeq import Payload
from turboeq.band.delivery import Delivery
from turboeq.band.outputs import MessageFolder, Origin
from turboeq.options import band_options, equalizer_options, plugins, waveform_options
from turboeq.reception.octet_stream import OctetStream
from turboeq.recordings.formats import is_standard_stream
from turboeq.recordings.outputs import check_outputs, check_standard_output
from turboeq.support.errors import InputError, check_number
from turboeq.support.terminal import EXIT_UNUSABLE, report
from turboeq.sync import DEFAULT_MAX_OFFSET
from turboeq.turbo import RECEIVER_DEFAULTS
from turboeq.waveforms.description import BASE_SYMBOL_RATE
from turboeq.waveforms.registry import find_waveform

from ..band_receiver import band_receiver
from ..base import Block
from ..error_counter import error_counter
from ..listening_worker import ListeningBlock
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
    band_options.add_arguments(parser)
    add = waveform_options.add_target_arguments(parser, BASE_SYMBOL_RATE).add_argument
    add("--max-offset", type=float, default=DEFAULT_MAX_OFFSET, metavar="HZ", help="off tune")
    parser.set_defaults(symbol_rate=None)
    equalizer_options.add_arguments(parser)
    plugins.add_argument(parser)
    return run_program(parser, run, argv)


def run(args: argparse.Namespace) -> int:
    plugins.load(args.plugin)
    if args.duration is not None:
        check_number(args.duration, "--duration", 0.001, 1e9)
    if (args.csv or args.json) and not args.test_pattern:
        raise InputError("--csv and --json belong to --test-pattern")
    counts = _receive_all(args) if band_options.is_wanted(args) else _receive_one(args)
    report_counts(counts)
    return EXIT_UNUSABLE if counts["errors"] else 0


def _receive_one(args: argparse.Namespace) -> Counter[str]:
    if (args.output_dir, args.json_lines, args.workers) != (None, None, None):
        raise InputError("--output-dir, --json-lines and --workers go with --all")
    if args.symbol_rate is None:
        kind = find_waveform(args.waveform or "uw")
        args.symbol_rate = kind.default_symbol_rate or kind.symbol_rates[0]
    check_outputs([args.output, args.record, args.csv, args.json] if args.test_pattern else [])
    counter = error_counter(csv=args.csv, json=args.json)
    # Every setting is tried before a device is opened.
    _receiver(args, devices.planned(args))
    with ExitStack() as stack:
        file = _open_output(args.output, stack) if args.output else None
        device = devices.open_source(args, args.channels)
        graph, listener = gr.top_block("turboeq_receive"), _receiver(args, device)
        writer = _Writer(file, listener.finish)
        graph.msg_connect(listener, "payloads", writer, "payloads")
        if args.test_pattern:
            graph.msg_connect(listener, "decisions", counter, "decisions")
        _listen(args, graph, device, listener)
    return listener.counts() + writer.counts() + counter.counts()


def _receive_all(args: argparse.Namespace) -> Counter[str]:
    if args.test_pattern:
        raise InputError("--test-pattern measures one signal, not --all")
    check_standard_output({"-o -": args.output, "--json-lines": args.json_lines})
    if args.radio != "audio" and args.offset is None:
        args.offset = 0.0
    check_outputs([args.output, args.record, args.json_lines])
    _band_receiver(args, devices.planned(args))
    with ExitStack() as stack:
        delivery = Delivery(Origin())
        if args.output_dir is not None:
            delivery.folder = MessageFolder(args.output_dir, delivery.origin)
        if args.output:
            file = _open_output(args.output, stack)
            delivery.write_message = lambda message: _write(file, message.data)
        if args.json_lines:
            delivery.write_line = functools.partial(_write, _open_output(args.json_lines, stack))
        device = devices.open_source(args, args.channels)
        delivery.origin.frequency, listener = device.tuned, _band_receiver(args, device)
        listener.deliver_to(delivery)
        _listen(args, gr.top_block("turboeq_receive"), device, listener)
    return listener.counts()


def _listen(
    args: argparse.Namespace, graph: gr.top_block, device: devices.Device, listener: ListeningBlock
) -> None:
    if recorder := listener.recorder:
        # Not every release of gr-soapy tags the frequency.
        recorder.frequency = device.tuned
    for channel in range(args.channels):
        graph.connect((device.block, channel), *_limit(args, device), (listener, channel))
    # The first Ctrl-C lets the receiver decode what it has heard. The second does not wait.
    actions = iter([listener.finish])
    report(f"listening at {device.sample_rate:g} samples/s; Ctrl-C ends it")
    with on_interrupt(lambda: next(actions, graph.stop)()):
        graph.run()


def _receiver(args: argparse.Namespace, device: devices.Device) -> receiver:
    return receiver(centre=device.centre, **_options(args, device))


def _band_receiver(args: argparse.Namespace, device: devices.Device) -> band_receiver:
    tuned = device.tuned or (args.frequency and args.frequency - args.offset)
    options = band_options.keywords(args, tuned, device.sample_rate)
    return band_receiver(**options, **_options(args, device))


def _options(args: argparse.Namespace, device: devices.Device) -> dict[str, Any]:
    return {
        "link": waveform_options.target(args),
        "sample_rate": device.sample_rate,
        "audio": device.audio,
        "max_offset": args.max_offset,
        "branches": args.channels,
        "live": True,
        "record": args.record,
        "verbose": True,
    } | vars(equalizer_options.settings(args, RECEIVER_DEFAULTS))


def _write(file: BinaryIO, data: bytes) -> None:
    try:
        while data:
            data = data[file.write(data) :]
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}") from error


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
        try:
            _write(self._file, self._stream.add(payload))
        except InputError as error:
            self.faults.report("errors", str(error))
            self._file = None
            self._give_up()
