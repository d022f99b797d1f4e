# SPDX-License-Identifier: GPL-3.0-or-later
"""The bulky part of a frame in the message loop, which its PDUs name by a number."""

import itertools
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from turboeq.streaming.reordering import PendingFrame
from turboeq.support.errors import InputError
from turboeq.turbo import Pass

from .pdus import Pdu

# The records of a frame that stay valid: enough for a tap that is two passes late.
_KEPT = 8

# The start is random, so that a PDU from another process finds nothing.
_numbers = itertools.count(secrets.randbits(60))
_records: "WeakValueDictionary[int, Record]" = WeakValueDictionary()


class Loop:
    """What a synchronizer knows of the blocks that work on its frames."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self.wake = wake
        self._lock = threading.Lock()
        self._busy = 0
        self._last_active = time.monotonic()
        self._kept: dict[PendingFrame, deque[Record]] = {}

    @property
    def idle_seconds(self) -> float:
        with self._lock:
            return 0.0 if self._busy else time.monotonic() - self._last_active

    def touch(self) -> None:
        self._last_active = time.monotonic()

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._lock:
            self._busy += 1
        try:
            yield
        finally:
            with self._lock:
                self._busy -= 1
                self.touch()

    def admit(self, pending: PendingFrame) -> None:
        self._kept[pending] = deque(maxlen=_KEPT)
        self.touch()

    def release(self, pending: PendingFrame) -> None:
        self._kept.pop(pending, None)

    def keep(self, record: "Record") -> int:
        """Return the number by which `find` gives the record, while its frame is in flight."""
        number = next(_numbers)
        if (kept := self._kept.get(record.pending)) is not None:
            kept.append(record)
            _records[number] = record
        return number


@dataclass(frozen=True, eq=False)
class Record:
    """A frame as one block published it."""

    loop: Loop
    pending: PendingFrame
    content: str
    """What the vector of its PDU holds."""
    state: Pass
    options: dict[str, Any] = field(default_factory=dict)
    """The options of the blocks that it has been through."""


def find(pdu: Pdu, content: str) -> Record:
    """The record of a PDU, which must hold `content`."""
    record = _records.get(pdu.number("record"))  # type: ignore[call-overload]
    if record is None or record.pending.is_over:
        raise InputError("its frame is not in the loop of any synchronizer in this process")
    if record.content != content:
        raise InputError(f"it holds {record.content}, and this port takes {content}")
    return record
