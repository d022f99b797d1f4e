# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins messages into a stream of octets, at sizes that no buffer limits."""

import numpy as np

from .outflow import QueuedSource, Tag
from .pdus import Pdu


class messages_to_stream(QueuedSource):
    """Lays the PDUs of octets on the port ``messages`` end to end, as a tagged stream.

    Args:
        length_tag: The key of the tag with a PDU's length; empty for none.
    """

    def __init__(self, *, length_tag: str = "packet_len") -> None:
        super().__init__("messages_to_stream", "messages", np.uint8)
        self._length_tag = str(length_tag)

    def on_messages(self, pdu: Pdu) -> None:
        octets = pdu.values(np.uint8)
        if len(octets):
            keys = pdu.keys | ({self._length_tag: len(octets)} if self._length_tag else {})
            self.flows.put(iter([*map(Tag, keys, keys.values()), octets]), len(octets))
