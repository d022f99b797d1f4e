# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning arrays of any size, and their tags, into an output stream."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pmt
from numpy.typing import NDArray

from turboeq.streaming.queue_room import QueueRoom

from .base import WORK_DONE, StreamBlock
from .faults import Faults
from .pdus import Pmt, to_value


@dataclass(frozen=True)
class Tag:
    """Goes on the item that lies `ahead` items after the next one."""

    key: str
    value: object
    ahead: int = 0


Flow = Iterator[NDArray | Tag]


class Outflow:
    """Writes flows to a block's output, one after another."""

    def __init__(self, block: StreamBlock) -> None:
        self._block = block
        self._flow: Flow = iter(())
        self._rest: NDArray | None = None

    def begin(self, flow: Flow) -> None:
        self._flow = flow

    def fill(self, output: NDArray) -> int:
        """Return the number of items written: 0 once the flow has run out."""
        while self._rest is None or not len(self._rest):
            item = next(self._flow, None)
            if item is None:
                return 0
            if isinstance(item, Tag):
                self.tag(item.ahead, pmt.intern(item.key), to_value(item.value))
            else:
                self._rest = item
        count = min(len(output), len(self._rest))
        output[:count], self._rest = self._rest[:count], self._rest[count:]
        return count

    def tag(self, ahead: int, key: Pmt, value: Pmt) -> None:
        self._block.add_item_tag(0, self._block.nitems_written(0) + ahead, key, value)


class WorkQueue:
    """What a block's messages have asked for. Past its limit, messages are dropped and counted."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._entries: deque[tuple[Any, int]] = deque()
        self._room = QueueRoom()

    def __len__(self) -> int:
        return len(self._entries)

    def put(self, work: Any, octets: int) -> None:
        if reason := self._room.refusal(octets):
            self._faults.report("dropped_messages", f"dropped a message: {reason}")
        else:
            self._entries.append((work, octets))
            self._room.occupy(octets)

    def take(self) -> Any:
        work, octets = self._entries.popleft()
        self._room.release(octets)
        return work


class QueuedSource(StreamBlock):
    """Plays a flow for each message, and ends when its sender has ended and all is played."""

    def __init__(
        self,
        name: str,
        port: str,
        kind: Any,
        *,
        continuous: bool = False,
        faults: Faults | None = None,
    ) -> None:
        super().__init__(name, inputs=[port], out_sig=[kind], faults=faults)
        self.flows = WorkQueue(self.faults)
        self._outflow, self._continuous = Outflow(self), continuous
        self._is_playing = False

    def queued(self) -> int:
        return super().queued() + len(self.flows)

    def is_idle(self) -> bool:
        return not (self.queued() or self._is_playing)

    def next_flow(self) -> Flow | None:
        return self.flows.take() if self.flows else None

    def drop_flow(self) -> None:
        """Play no more of the one that has begun."""
        self._outflow = Outflow(self)

    def transfer(self, inputs: list[NDArray], outputs: list[NDArray]) -> int:
        while not (count := self._outflow.fill(outputs[0])):
            # Set first, so that no other thread finds the block idle between the two.
            self._is_playing |= bool(self.queued())
            if (flow := self.next_flow()) is None:
                break
            self._outflow.begin(flow)
            self.wake_senders()
        if count:
            return count
        if self._is_playing:
            self._is_playing = False
            self.wake_senders()
        if self.upstream_done:
            return WORK_DONE
        if not self._continuous:
            return 0
        outputs[0][:] = 0
        return len(outputs[0])
