# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, and what it tells of the signals that it decodes."""

from .assembler import Assembler
from .events import BurstReport, Event, MessageReport, Payload
from .receiver import Message, Receiver, receive

__all__ = [
    "Assembler",
    "BurstReport",
    "Event",
    "Message",
    "MessageReport",
    "Payload",
    "Receiver",
    "receive",
]
