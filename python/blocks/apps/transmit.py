# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends files through a USRP, a Soapy radio or a sound card, each as one message."""

import argparse
import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from turboeq.options import pattern_options, plugins, waveform_options
from turboeq.reception.messages import MAX_MESSAGE_OCTETS
from turboeq.recordings.formats import is_standard_stream
from turboeq.streaming.keying import KeyedBurst
from turboeq.support.errors import InputError, check_number
from turboeq.support.terminal import EXIT_UNUSABLE, report

from ..outflow import Flow
from ..pattern_source import pattern_source
from ..pdus import make_pdu, to_time
from ..transmitter import transmitter
from . import devices, sending
from .program import run_interruptibly, run_program

# A USRP or a sound card may still hold this much signal when the flowgraph has ended.
DRAIN_SECONDS = 1.5
# gr-soapy closes its stream when the flowgraph ends, and what the driver holds is lost. A HackRF's
# holds the most: 15 buffers of 131072 samples, one being filled, and four on their way over USB.
_FLUSH_SAMPLES = 21 * 131072
_LONGEST_FLUSH_SECONDS = 3.0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("turboeq_transmit", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="- for standard input")
    add("--delay", type=float, metavar="SECONDS", help="start by the USRP's clock, this much later")
    sending.add_arguments(parser)
    devices.add_arguments(parser)
    waveform_options.add_arguments(parser)
    pattern_options.add_arguments(parser)
    plugins.add_argument(parser)
    return run_program(parser, run, argv)


def run(args: argparse.Namespace) -> int:
    plugins.load(args.plugin)
    is_timed = args.delay is not None
    if is_timed and args.radio != "uhd":
        raise InputError("--delay needs --radio uhd: only a USRP takes a time with a burst")
    delay = check_number(args.delay, "--delay", 0.1, 86400) if is_timed else 0.0
    link = waveform_options.settings(args)
    is_test = pattern_options.sender(args, link, bool(args.files)) is not None
    if is_test and is_timed:
        raise InputError("--delay is for files: the error counter needs no start time")
    messages = _read(args.files)
    # Every setting is tried before a device is opened.
    _transmitter(args, devices.planned(args))
    # With length tags, a USRP that was once given a time expects one with every burst.
    device = devices.open_sink(args, by_length=not is_timed)
    sender, graph = _transmitter(args, device), gr.top_block("turboeq_transmit")
    graph.connect(sender, device.block)
    start = to_time(0, device.block.get_time_now().get_real_secs() + delay) if is_timed else None
    for index, message in enumerate(messages):
        sender.post(
            pmt.intern("messages"), make_pdu({"tx_time": None if index else start}, message)
        )
    if is_test:
        pattern = pattern_source(link, args.test_pattern, message_seconds=args.message_seconds)
        graph.msg_connect(pattern, "messages", sender, "messages")
    else:
        sender.post_done()

    began = time.monotonic() + delay
    run_interruptibly(graph)
    seconds = (sender.nitems_written(0) - sender.flushed) / device.sample_rate
    if not sender.flushed:
        # A short timed burst fits in the radio's buffer, and waits there for its time.
        time.sleep(min(max(began + seconds - time.monotonic(), 0), delay) + DRAIN_SECONDS)
    report(f"sent {seconds:.1f} s at {device.sample_rate:g} samples/s")
    return EXIT_UNUSABLE if sender.counts() else 0


class _FlushingTransmitter(transmitter):
    """After the last message, it sends a burst of `flush` zeros to push that one out."""

    def __init__(self, flush: int, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._flush, self.flushed = flush, 0

    def next_flow(self) -> Flow | None:
        if self.waiting or not self.upstream_done or self.flushed == self._flush:
            return super().next_flow()
        self.flushed = self._flush
        return self.flow([KeyedBurst(self._flush, iter([np.zeros(self._flush, np.complex64)]))], {})


def _transmitter(args: argparse.Namespace, device: devices.Device) -> _FlushingTransmitter:
    flush = min(_FLUSH_SAMPLES, round(_LONGEST_FLUSH_SECONDS * device.sample_rate))
    return _FlushingTransmitter(
        flush if args.radio == "soapy" else 0,
        waveform_options.settings(args),
        device.sample_rate,
        audio=device.audio,
        centre=device.centre,
        length_tag=devices.LENGTH_TAG,
        max_queue=None,
        **sending.keying(args, by_vox=device.audio),
    )


def _read(names: Sequence[str]) -> list[bytes]:
    messages, room = [], MAX_MESSAGE_OCTETS
    for name in names:
        try:
            is_piped = is_standard_stream(name)
            with nullcontext(sys.stdin.buffer) if is_piped else Path(name).open("rb") as file:
                messages.append(file.read(room + 1))
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from error
        room -= len(messages[-1])
        if room < 0:
            raise InputError(f"at most {MAX_MESSAGE_OCTETS} octets can be sent at once")
    return messages
