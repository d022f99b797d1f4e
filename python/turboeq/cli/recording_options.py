# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that read or write recordings share: options, progress and safeguards."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..recordings import (
    FORMATS,
    Chunk,
    Format,
    Recording,
    RecordingWriter,
    create_recording,
    format_for_output,
    open_recording,
)
from ..recordings.containers import KINDS
from ..recordings.formats import RAW_NAMES
from ..support.terminal import printable, report


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the recording to read, as ``args.input``, and the options that describe it."""
    parser.add_argument(
        "input", metavar="IN", help=f"{KINDS}, File Meta Sink or raw; - for standard input"
    )
    group = parser.add_argument_group("what the input holds, where it does not say")
    group.add_argument("--format", help=f"raw sample format: {RAW_NAMES}")
    group.add_argument("--rate", type=float, metavar="HZ", help="samples a second")
    group.add_argument(
        "--centre",
        "--center",
        type=float,
        metavar="HZ",
        help="where the signal lies (default: searched for; channel takes audio to be on 1800)",
    )
    group.add_argument(
        "--channel",
        metavar="WHICH",
        help="left, right, a number from 1, or both for diversity (default: where the signal is)",
    )
    group.add_argument("--iq", action="store_const", const=True, help="two channels are I and Q")


@contextmanager
def open_input(args: argparse.Namespace, *, rereadable: bool = False) -> Iterator[Recording]:
    """Open the recording of `add_input_options`, and print its notes.

    A file's come afterwards. A pipe may never end, so what is known of it is also told at once.
    """
    with open_recording(
        args.input,
        format=args.format,
        sample_rate=args.rate,
        centre=args.centre,
        channel=args.channel,
        iq=args.iq,
        rereadable=rereadable,
    ) as recording:
        told = [] if recording.rereadable else recording.notes
        for note in told:
            report(note)
        yield recording
        for note in recording.notes:
            if note not in told:
                report(note)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Add ``args.output``, ``args.output_format`` and ``args.output_rate``.

    A command that reads no recording also takes them as ``--format`` and ``--rate``.
    """
    reads_recording = "--format" in parser._option_string_actions

    def flags(name: str) -> list[str]:
        return [f"--output-{name}"] if reads_recording else [f"--output-{name}", f"--{name}"]

    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help=".wav for audio on 1800 Hz, .sigmf-meta for complex baseband; - for standard output",
    )
    parser.add_argument(
        *flags("format"),
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)} (default: from the output's name)",
    )
    parser.add_argument(
        *flags("rate"), type=float, metavar="HZ", help="samples a second in the output"
    )


def output_format(args: argparse.Namespace, default: str = "wav") -> Format:
    """The format that the options of `add_output_options` ask for."""
    return format_for_output(args.output, args.output_format, default)


@contextmanager
def create_output(
    args: argparse.Namespace, sample_rate: float, *, audio: bool, **options: Any
) -> Iterator[RecordingWriter]:
    """Create the recording of `add_output_options`, and afterwards report any clipping."""
    options.setdefault("format", args.output_format)
    with create_recording(args.output, sample_rate, audio=audio, **options) as writer:
        yield writer
    if writer.clipped:
        report(f"{writer.clipped} values were beyond full scale, and were clipped")


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal's standard error, and yield the function that advances it."""
    if not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich import console
    from rich import progress as bars

    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn() if total else bars.TimeElapsedColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    with display:
        task = display.add_task(printable(label), total=total)
        yield lambda amount: display.advance(task, amount)


def with_progress(recording: Recording, label: str) -> Iterator[Chunk]:
    """The chunks of a recording, with a progress bar unless they come from a pipe.

    A bar would wipe out the text of a live reception, and has no end to show.
    """
    if not recording.rereadable:
        yield from recording
        return
    with progress(label, recording.length) as advance:
        for chunk in recording:
            yield chunk
            advance(chunk.samples.shape[-1])
