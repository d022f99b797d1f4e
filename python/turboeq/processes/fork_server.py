# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts worker processes from a fresh interpreter that has no threads.

A fork of the user's process could inherit a lock that one of its threads holds, and hang. The
other start methods of multiprocessing run the user's script again unless it has a main guard.
"""

import atexit
import functools
import gc
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe, reduction
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ..support.errors import InputError
from .pickling import run_call

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve()"


class ForkServer:
    """It lasts as long as this process, so only the first run waits for it to start."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        atexit.register(self._stop)

    def start_worker(self) -> tuple[Connection, int]:
        """A pipe on which each packed call is answered with its outcome, and the worker's id."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            ours, theirs = Pipe()
            try:
                with theirs:
                    self._requests.send((sys.path, _folder(), os.environ | _ONE_THREAD))
                    reduction.send_handle(self._requests, theirs.fileno(), None)
                return ours, self._requests.recv()
            except BaseException as error:
                self._stop()  # Else the next request would get this one's answer.
                if isinstance(error, EOFError | OSError):
                    raise InputError("worker processes cannot be started; use one") from error
                raise

    def end_worker(self, pipe: Connection, worker: int) -> None:
        """Kill a worker, whatever it is doing."""
        pipe.close()
        with self._lock, suppress(OSError):
            self._requests.send(worker)

    def _start(self) -> None:
        self._requests, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                start_new_session=True,  # Ctrl-C is for the user's process to handle.
            )

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None and process.poll() is None:
            self._requests.close()
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@functools.cache
def server_of(process: int) -> ForkServer:
    """One for each process id, since a fork of the user's must not share its parent's."""
    return ForkServer()


def serve() -> None:
    """The server's program. When the user's process has gone, it ends, and its workers with it."""
    requests, workers = Connection(int(sys.argv[1])), set()
    gc.freeze()  # Else each worker's collector writes to the pages that they could share.
    try:
        while True:
            request = requests.recv()
            if not isinstance(request, int):
                workers.add(worker := _fork(requests, request))
                requests.send(worker)
            elif request in workers:
                workers.remove(request)
                os.kill(request, signal.SIGKILL)
                os.waitpid(request, 0)
    except (EOFError, OSError):
        os.killpg(0, signal.SIGKILL)


def _fork(requests: Connection, surroundings: Any) -> int:
    with Connection(reduction.recv_handle(requests)) as pipe:
        if worker := os.fork():
            return worker
        try:
            requests.close()
            sys.path[:], folder, environment = surroundings
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            while True:
                outcome = run_call(pipe.recv_bytes())
                if sys.stdout:
                    sys.stdout.flush()  # What a user's function printed would die with the worker.
                pipe.send_bytes(outcome)
        finally:
            os._exit(0)


def _folder() -> Path:
    try:
        return Path.cwd()
    except FileNotFoundError:
        return Path("/")
