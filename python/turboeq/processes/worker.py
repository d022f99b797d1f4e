# SPDX-License-Identifier: GPL-3.0-or-later
"""One worker process that keeps its state from call to call."""

import os
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, TypeVar

from ..support.errors import InputError
from .fork_server import server_of
from .pickling import pack_call, unpack_outcome

_Result = TypeVar("_Result")


class Worker:
    """Makes its calls in order. It starts in the background, which takes as long as an import."""

    def __init__(self) -> None:
        self.ready = threading.Event()
        self._calls: SimpleQueue[tuple[bytes, Future[Any]] | None] = SimpleQueue()
        self._is_stopped = False
        # A daemon, so that a program that is done need not wait for the start.
        self._thread = threading.Thread(target=self._serve, name="turboeq", daemon=True)
        self._thread.start()

    def submit(self, function: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        self._calls.put((pack_call(function, *arguments), future))
        return future

    def stop(self) -> None:
        """Finish the call in hand, and cancel the others."""
        self._is_stopped = True
        self._calls.put(None)
        if self.ready.is_set() and self._thread is not threading.current_thread():
            self._thread.join()

    def _serve(self) -> None:
        server = server_of(os.getpid())
        try:
            pipe, process = server.start_worker()
        except (InputError, OSError) as error:
            for _, future in iter(self._calls.get, None):
                future.set_exception(error)
            return
        _read_whole_messages(pipe)
        self.ready.set()
        for packed, future in iter(self._calls.get, None):
            if self._is_stopped:
                future.cancel()
                continue
            try:
                future.set_result(_call(pipe, packed))
            except Exception as error:
                future.set_exception(error)
        server.end_worker(pipe, process)


def _read_whole_messages(pipe: Connection) -> None:
    """Else each 200 kB is a read of its own, after which this thread waits for the GIL again."""
    with socket.socket(fileno=os.dup(pipe.fileno())) as own, suppress(OSError):
        own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, 1 << 30)


def _call(pipe: Connection, packed: bytes) -> Any:
    try:
        pipe.send_bytes(packed)
        outcome = pipe.recv_bytes()
    except (EOFError, OSError) as error:
        raise ChildProcessError("a worker process has died") from error
    return unpack_outcome(outcome)
