# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver, and what it tells of the signals that it decodes."""

from .assembler import Assembler
from .events import BurstReport, Event, MessageReport, Payload
from .interference import InterferenceReport
from .messages import Message, receive
from .passes import PassReport
from .paths import PathReport
from .receiver import Receiver

__all__ = [
    "Assembler",
    "BurstReport",
    "Event",
    "InterferenceReport",
    "Message",
    "MessageReport",
    "PassReport",
    "PathReport",
    "Payload",
    "Receiver",
    "receive",
]
