# SPDX-License-Identifier: GPL-3.0-or-later
"""``turboeq tx``: turns a file into a signal."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..metering.sending import PatternSender
from ..options import pattern_options, waveform_options
from ..recordings.formats import is_standard_stream
from ..recordings.outputs import check_outputs
from ..support.errors import InputError
from ..support.files import decode_text
from ..support.terminal import report
from ..transmission.transmitter import Transmitter
from ..waveforms.duration import most_robust_link
from ..waveforms.link import LinkSettings, label_of
from ..waveforms.octets import parts
from ..waveforms.text import frame_text
from ..waveforms.uw.burst import BURST_OCTETS
from . import recording_options as options

_READ_OCTETS = 1024
_FULL_SCALE = 0.98


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", metavar="IN", help="any file; - for standard input")
    options.add_output_options(parser)
    parser.add_argument(
        "--centre",
        "--center",
        type=float,
        metavar="HZ",
        help="where to put the signal (default: in audio the waveform's own, mostly 1800; in IQ 0)",
    )
    parser.add_argument(
        "--text",
        metavar="FRAMING",
        help="send IN as start-stop characters, not octets: ascii, ita2, or as in 7E1",
    )
    parser.add_argument(
        "--lead-in",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="idle symbols before each burst, to key a transceiver's VOX: try 0.3 (default: 0)",
    )
    waveform_options.add_arguments(parser)
    parser.add_argument(
        "--max-duration",
        type=float,
        metavar="SECONDS",
        help="send IN as the most robust uw burst that lasts no longer; with --mode, in that",
    )
    pattern_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    link, audio = waveform_options.settings(args), options.output_format(args).holds_audio
    keying = {"sample_rate": args.output_rate, "centre": args.centre, "lead_in": args.lead_in}
    transmitter = Transmitter(link, audio=audio, **keying)
    pattern = pattern_options.sender(args, link, args.input is not None)
    if pattern and args.text is not None:
        raise InputError("--text is for a file: the test pattern is sent as it is")
    if pattern and args.max_duration is not None:
        raise InputError("--max-duration is for a file: --test-pattern has its own duration")
    check_outputs([args.output], [args.input])
    with ExitStack() as stack:
        messages: Iterable[bytes | Iterable[bytes]]
        if args.max_duration is None:
            messages = _with_progress(pattern, stack) if pattern else [_message(args, stack)]
        else:
            message = _one_burst_of(_message(args, stack))
            link = _fitted(link, len(message), args.max_duration - transmitter.lead_in, args.mode)
            messages, transmitter = [message], Transmitter(link, audio=audio, **keying)
        rate, gain = transmitter.sample_rate, _FULL_SCALE / transmitter.peak
        label, written = label_of(link), 0
        output = stack.enter_context(
            options.create_output(args, rate, audio=audio, centre=transmitter.centre)
        )
        for burst in (burst for message in messages for burst in transmitter.bursts(message)):
            start = written
            for chunk in burst:
                output.write(chunk * gain)
                written += len(chunk)
            output.annotate(start, written - start, label, bandwidth=transmitter.bandwidth)
    report(f"{label}: {written / rate:.1f} s at {rate:g} samples/s")
    return 0


def _one_burst_of(message: Iterable[bytes]) -> bytes:
    octets, is_all = next(parts(message, BURST_OCTETS))
    if not is_all:
        raise InputError(f"--max-duration is for one burst, which holds {BURST_OCTETS} octets")
    return octets


def _fitted(link: LinkSettings, octets: int, seconds: float, mode: str | None) -> LinkSettings:
    if seconds <= 0:
        raise InputError("--max-duration must be above zero, and longer than any lead-in")
    if mode is None:
        return most_robust_link(octets, seconds, link)
    return replace(link, max_duration=seconds)


def _with_progress(pattern: PatternSender, stack: ExitStack) -> Iterator[bytes]:
    advance, sent = stack.enter_context(options.progress("sending", pattern.total)), 0
    for message in pattern:
        yield message
        advance(pattern.sent - sent)
        sent = pattern.sent


def _message(args: argparse.Namespace, stack: ExitStack) -> Iterator[bytes]:
    message = _read_message(args.input, stack)
    if args.text is None:
        return message
    return frame_text(decode_text(message, "surrogateescape"), args.text)


def _read_message(name: str, stack: ExitStack) -> Iterator[bytes]:
    try:
        file = (
            sys.stdin.buffer
            if is_standard_stream(name)
            else stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
        )
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    size = None if is_standard_stream(name) else os.fstat(file.fileno()).st_size
    advance = stack.enter_context(options.progress("sending", size or None))

    def chunks() -> Iterator[bytes]:
        while chunk := file.read(_READ_OCTETS):
            yield chunk
            advance(len(chunk))

    return chunks()
