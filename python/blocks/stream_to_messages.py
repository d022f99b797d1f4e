# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a stream of octets into messages, at sizes that no buffer limits."""

import numpy as np
import pmt

from turboeq.reception.messages import MAX_MESSAGE_OCTETS
from turboeq.streaming.backlog import Backlog, Piece
from turboeq.support.errors import check_integer

from .intake import Intake, MessageWorker, Split
from .pdus import to_number

_BACKLOG_OCTETS = 1 << 16


class _Packetizer(MessageWorker):
    def __init__(self, length: int, length_tag: str) -> None:
        super().__init__("stream_to_messages", Backlog(_BACKLOG_OCTETS), outputs=["messages"])
        self._length, self._length_tag = length, pmt.intern(length_tag)
        self._octets = bytearray()
        # The tags that lie within `_octets`, with their places there.
        self._marks: list = []

    def step(self) -> bool | None:
        if self.is_unheard("messages"):
            return None
        if self.must_wait("messages"):
            return False
        length = self._next_length()
        if len(self._octets) < length:
            ended, piece = self.backlog.ended, self.backlog.take()
            if piece is not None:
                self._append(piece)
                return True
            if not (ended and self._octets):
                return None if ended else False
        self._cut(length)
        return True

    def _append(self, piece: Piece) -> None:
        self._marks += [(len(self._octets) + place, tag) for place, tag in piece.marks]
        self._octets += piece.samples.tobytes()

    def _next_length(self) -> int:
        """What the tag on the first octet says, but never past the next such tag."""
        length = self._length
        for place, tag in self._marks:
            if place >= length:
                break
            if pmt.eq(tag.key, self._length_tag):
                if place:
                    return place
                stated = to_number(tag.value)
                if isinstance(stated, int) and stated > 0:
                    length = min(stated, MAX_MESSAGE_OCTETS)
        return length

    def _cut(self, length: int) -> None:
        keys = {str(tag.key): tag.value for place, tag in self._marks if place == 0}
        keys.pop(str(self._length_tag), None)
        self.publish("messages", keys, bytes(self._octets[:length]))
        del self._octets[:length]
        self._marks = [(place - length, tag) for place, tag in self._marks if place >= length]


class stream_to_messages(Split):
    """Cuts a stream of octets into PDUs on the port ``messages``. What is left at its end is one.

    A message has `length` octets, unless a tag named `length_tag` on its first octet gives another
    number. Other tags there become its keys. A transmitter or an encoder holds the stream back.
    """

    def __init__(self, length: int = 1024, *, length_tag: str = "packet_len") -> None:
        length = check_integer(length, "the message length", 1, MAX_MESSAGE_OCTETS)
        worker = _Packetizer(length, str(length_tag))
        super().__init__(Intake(worker, np.uint8), worker)
