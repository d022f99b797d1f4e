# SPDX-License-Identifier: GPL-3.0-or-later
"""Serves KISS over TCP to several clients, none of which can hold the others up.

GNU Radio's Socket PDU block merges its clients' streams, and cannot turn one of them away.
"""

import asyncio
import os
import socket
import threading
import time
from collections.abc import Callable, Hashable
from typing import Protocol, cast

from ..support.errors import InputError, check_integer
from . import kiss
from .kiss import KissDecoder, Refusal

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8001
MAX_CLIENTS = 16

# A client may send this many octets that come to nothing, and earns them back at this rate.
_ALLOWANCE = 1 << 16
_EARNED_PER_SECOND = 1 << 10
# A refused frame costs as much as this many octets besides its own.
_COST_OF_REFUSAL = 1 << 7
_READ_OCTETS = 1 << 12
_MAX_UNREAD_OCTETS = 1 << 18

Report = Callable[[str, str], None]
"""Is told of a fault: the kind under which it is counted, and a line for the user."""


class Outbox(Protocol):
    def offer(self, packet: bytes, sender: Hashable) -> Refusal | None: ...

    def withdraw(self, sender: Hashable) -> int: ...


class KissServer:
    """Listens from now until `close`, in a thread of its own. With port 0 it takes a free one."""

    def __init__(self, host: str, port: int, outbox: Outbox, report: Report) -> None:
        listener = _listen(host or LOOPBACK, check_integer(port, "the KISS port", 0, 65535))
        self.address: tuple[str, int] = listener.getsockname()[:2]
        self.outbox, self.report = outbox, report
        self.clients: set[_Client] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._serve(listener)], daemon=True
        )
        self._closing = asyncio.Event()
        self._thread.start()

    def deliver(self, packet: bytes) -> None:
        """Pass a packet from the air to every client. Any thread may call this."""
        if len(packet) > kiss.MAX_PACKET_OCTETS:
            self.report("oversized_packets", f"heard {len(packet)} octets: too many for a client")
        elif packet and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._broadcast, kiss.frame(packet))

    def close(self) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()
            self._loop.close()

    async def _serve(self, listener: socket.socket) -> None:
        server = await self._loop.create_server(lambda: _Client(self), sock=listener)
        await self._closing.wait()
        server.close()
        for client in list(self.clients):
            client.transport.abort()
        await asyncio.sleep(0)  # The sockets are closed in the loop's next turn.

    def _broadcast(self, frame: bytes) -> None:
        for client in list(self.clients):
            client.write(frame)


class _Client(asyncio.BufferedProtocol):
    transport: asyncio.Transport

    def __init__(self, server: KissServer) -> None:
        self._server, self._decoder = server, KissDecoder()
        self._buffer = bytearray(_READ_OCTETS)
        self._allowance, self._last_read = float(_ALLOWANCE), time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        host, port, *_ = transport.get_extra_info("peername") or ("?", 0)
        self._name = f"the KISS client {host}:{port}"
        if len(self._server.clients) >= MAX_CLIENTS:
            self._drop(f"there are {MAX_CLIENTS} already")
        else:
            self._server.clients.add(self)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        now = time.monotonic()
        self._allowance += (now - self._last_read) * _EARNED_PER_SECOND
        self._allowance, self._last_read = min(self._allowance, _ALLOWANCE) - nbytes, now
        for found in self._decoder.process(bytes(self._buffer[:nbytes])):
            self._take(found)
            if self._allowance < 0:
                break
        if self._allowance < 0:
            withdrawn = self._server.outbox.withdraw(self)
            self._drop(f"it floods the modem; its {withdrawn} waiting packets are not sent")

    def eof_received(self) -> None:
        for refusal in self._decoder.flush():
            self._take(refusal)

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.clients.discard(self)

    def write(self, frame: bytes) -> None:
        if self.transport.get_write_buffer_size() > _MAX_UNREAD_OCTETS:
            self._drop("it does not read what it is sent")
        elif not self.transport.is_closing():
            self.transport.write(frame)

    def _take(self, found: bytes | Refusal) -> None:
        refusal = self._server.outbox.offer(found, self) if isinstance(found, bytes) else found
        if refusal is None:
            self._allowance += len(kiss.frame(cast(bytes, found)))
        else:
            self._allowance -= _COST_OF_REFUSAL
            self._server.report(refusal.kind, f"refused a frame of {self._name}: {refusal.reason}")

    def _drop(self, reason: str) -> None:
        self._server.report("dropped_clients", f"dropped {self._name}: {reason}")
        self._server.clients.discard(self)
        self.transport.abort()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, ValueError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else error
        raise InputError(f"cannot listen for KISS on {host}:{port}: {reason}") from error
