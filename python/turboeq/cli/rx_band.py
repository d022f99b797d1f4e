# SPDX-License-Identifier: GPL-3.0-or-later
"""``rx --all``: runs a band receiver over a recording, and the outputs that go with it."""

import argparse
import itertools
import math
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..band import BandEvent, BandReceiver, Overload
from ..band.delivery import Delivery
from ..band.outputs import MessageFolder, Origin
from ..band.waterfall import Waterfall
from ..reception import Event, Message, Payload
from ..recordings import Chunk, Recording
from ..recordings.formats import is_standard_stream
from ..streaming.backlog import Backlog, Piece
from ..support.errors import InputError
from ..support.terminal import report
from .payload_form import PayloadForm
from .payload_output import PayloadOutput
from .recording_options import with_progress
from .rx_watchers import Summary, Watcher

_BACKLOG_SECONDS, _LIVE_BACKLOG_SECONDS = 0.5, 8.0


def check_arguments(args: argparse.Namespace, is_band: bool, is_measuring: bool) -> None:
    if is_band and is_measuring:
        raise InputError("--test-pattern, --compare and --sounding measure one signal, not --all")
    if args.live and not is_band:
        raise InputError("--live goes with --all")


def decode_band(
    recording: Recording, watchers: Sequence[Watcher], *, live: bool, **options: Any
) -> None:
    """`options` are those of `BandReceiver` that the recording does not settle.

    This thread only reads. So a live source never waits, and after Ctrl-C the receiver is in a
    state to give what it has heard.
    """
    if live and recording.rereadable:
        raise InputError(f"--live is for a pipe, and {recording.name} is a file")
    options |= {"audio": recording.is_audio, "branches": recording.branches}
    seconds = _LIVE_BACKLOG_SECONDS if live else _BACKLOG_SECONDS
    backlog = Backlog(math.ceil(seconds * recording.sample_rate), live=live)
    with closing(BandReceiver(recording.sample_rate, **options)) as receiver:
        with ThreadPoolExecutor(1, "turboeq") as thread:
            decoding = thread.submit(_work_off, backlog, receiver, watchers)
            decoding.add_done_callback(lambda _: backlog.abandon())
            try:
                _read(recording, backlog)
            finally:
                backlog.end()
        decoding.result()


def _read(recording: Recording, backlog: Backlog) -> None:
    def is_kept(chunk: Chunk) -> bool:
        backlog.wait_for_room(None)
        return backlog.put(Piece.of(chunk))

    chunks = itertools.takewhile(
        lambda _: not backlog.abandoned, with_progress(recording, "decoding")
    )
    for kept, run in itertools.groupby(chunks, is_kept):
        seconds = sum(chunk.samples.shape[-1] for chunk in run) / recording.sample_rate
        if not kept:
            report(f"overloaded, dropped {seconds:.1f} s of the input")


def _work_off(backlog: Backlog, receiver: BandReceiver, watchers: Sequence[Watcher]) -> None:
    for piece in backlog:
        receiver.effort = backlog.effort
        for watcher in watchers:
            watcher.add_chunk(Chunk(piece.samples.T, 0, missing=piece.missing))
        _show(piece.feed(receiver), watchers)
    _show(receiver.flush(), watchers)


def _show(events: list[BandEvent], watchers: Sequence[Watcher]) -> None:
    for watcher in watchers:
        run: list[Event] = []
        for event in events:
            if isinstance(event, Overload):
                watcher.add_events(run)
                watcher.add_overload(event)
                run = []
            else:
                run.append(event)
        watcher.add_events(run)


class MessageWriter(Watcher):
    """For the outputs that take each message as a whole. `output` is that of ``-o``."""

    def __init__(
        self,
        args: argparse.Namespace,
        origin: Origin,
        output: tuple[PayloadOutput, PayloadForm] | None,
        stack: ExitStack,
    ) -> None:
        self._delivery, self._output = Delivery(origin), output
        if output:
            self._delivery.write_message = self._write
        if args.output_dir is not None:
            self._delivery.folder = MessageFolder(args.output_dir, origin)
        if (name := args.json_lines) is not None:
            file: BinaryIO = sys.stdout.buffer
            if not is_standard_stream(name):
                file = stack.enter_context(Path(name).open("ab"))  # noqa: SIM115
            self._delivery.write_line = PayloadOutput(file).write

    def add_events(self, events: list[Event]) -> None:
        self._delivery.add(events)

    def add_overload(self, overload: Overload) -> None:
        self._delivery.add([overload])

    def _write(self, message: Message) -> None:
        assert self._output is not None
        output, form = self._output
        output.write(form.add(Payload(message=message.report.message, offset=0, data=message.data)))
        output.keep |= message.whole


class WaterfallPlotter(Watcher):
    def __init__(self, recording: Recording, summary: Summary, origin: Origin, path: str) -> None:
        self._waterfall = Waterfall(recording.sample_rate, recording.is_audio)
        self._summary, self._origin, self._path = summary, origin, path

    def add_chunk(self, chunk: Chunk) -> None:
        self._waterfall.add_samples(np.atleast_2d(chunk.samples)[0], chunk.missing)

    def finish(self) -> dict[str, Any]:
        self._waterfall.draw(self._summary.bursts, self._summary.messages, self._origin, self._path)
        return {}
