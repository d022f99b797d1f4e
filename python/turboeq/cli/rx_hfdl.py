# SPDX-License-Identifier: GPL-3.0-or-later
"""``rx --hfdl``: what HFDL's bursts say, in place of their octets."""

import argparse

from ..band.outputs import Origin
from ..reception import Event
from ..reception.hfdl import FORMS, HfdlListener
from ..reception.messages import MessageGatherer
from ..support.errors import InputError, match_name
from ..waveforms import WAVEFORMS
from ..waveforms.hfdl import HfdlWaveform
from .payload_output import PayloadOutput
from .rx_watchers import Watcher


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("listening to HFDL").add_argument
    add(
        "--hfdl",
        choices=FORMS,
        help="listen for hfdl only, and write what it says as text or JSON lines (-o is optional)",
    )


def complete(args: argparse.Namespace) -> None:
    """Fill in what ``--hfdl`` implies, and refuse what contradicts it."""
    if args.hfdl is None:
        return
    if args.text is not None:
        raise InputError("--hfdl and --text are two forms of the output: give one")
    if match_name(args.waveform or HfdlWaveform.name, WAVEFORMS, "waveform") != HfdlWaveform.name:
        raise InputError(f"--hfdl listens for hfdl, not for {args.waveform}")
    args.waveform, args.output = HfdlWaveform.name, args.output or "-"


class HfdlWriter(Watcher):
    def __init__(self, output: PayloadOutput, form: str, origin: Origin) -> None:
        self._listener = HfdlListener(origin.frequency, origin.time or 0.0)
        self._output, self._form = output, form
        self._gatherer = MessageGatherer()

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            if (message := self._gatherer.add(event)) and (pdu := message.data):
                for line in self._listener.lines(pdu, message.report.burst, self._form):
                    self._output.write(f"{line}\n".encode())
