# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands each message of a band, once it has ended, to the outputs that were asked for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ..reception import BurstReport, Message
from ..reception.messages import MessageGatherer
from .outputs import MessageFolder, Origin, json_line
from .overload import Overload
from .receiver import BandEvent


@dataclass
class Delivery:
    origin: Origin
    write_message: Callable[[Message], object] | None = None
    write_line: Callable[[bytes], object] | None = None
    folder: MessageFolder | None = None
    _gatherer: MessageGatherer = field(default_factory=MessageGatherer)

    def add(self, events: Iterable[BandEvent]) -> None:
        for event in events:
            message = self._gatherer.add(event)
            if message and self.write_message:
                self.write_message(message)
            if message and self.folder:
                self.folder.save(message)
            told = event if isinstance(event, BurstReport | Overload) else message
            if told and self.write_line:
                self.write_line(json_line(told, self.origin))
