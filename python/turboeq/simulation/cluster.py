# SPDX-License-Identifier: GPL-3.0-or-later
"""Workers on a Dask cluster. Its scheduler gives the tasks of a dead worker to the others."""

import logging
import time
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack
from typing import Any

from ..processes.pickling import pack_call, run_call, unpack_outcome
from ..support.errors import InputError
from .workers import Workers

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 1.0
_DASK_LOGGERS = ("distributed", "tornado")


class Cluster(Workers):
    """A client of the scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise InputError("a scheduler needs Dask: pip install distributed") from error
        if not address.strip():  # Dask would start a cluster of its own.
            raise InputError("the scheduler's address is empty")
        self._quiet = _quieten_dask()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            self._quiet.close()
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self.lost = (KilledWorker,)
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._threads: int | None = None
        self._next_count = 0.0

    def capacity(self) -> int:
        if time.monotonic() >= self._next_count:  # Workers come and go.
            threads = sum(self._ask(self._client.nthreads).values())
            if not threads and self._threads != 0:
                logging.getLogger(__name__).warning("waiting for workers to join the cluster")
            self._threads, self._next_count = threads, time.monotonic() + RECOUNT_SECONDS
        return 2 * (self._threads or 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._ask(
            self._executor.submit, _run_task, _version(), pack_call(function, *arguments)
        )

    def wait(self, tasks: Collection[Future[Any]]) -> set[Future[Any]]:
        if self._client.status != "running":
            raise self._lost_scheduler()
        return super().wait(tasks)

    def result(self, task: Future[Any]) -> Any:
        return unpack_outcome(self._ask(task.result))

    def close(self) -> None:
        with self._quiet:
            self._client.close()

    def _lost_scheduler(self) -> InputError:
        return InputError(f"lost the Dask scheduler at {self._address}")

    def _ask(self, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except Exception as error:  # Dask raises many kinds, and passes on those of its workers.
            if isinstance(error, (InputError, *self.lost)):
                raise
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise self._lost_scheduler() from error
            cause = f"{type(error).__name__}: {error}".strip().splitlines()[0]
            raise InputError(
                f"the cluster at {self._address} failed ({cause}); its scheduler and workers must "
                f"be running, with turboeq {_version()} installed"
            ) from error


def _quieten_dask() -> ExitStack:
    """Until it is closed. Dask logs tracebacks for a lost scheduler, which we name in one line."""
    undo = ExitStack()
    names = [
        name for name in list(logging.root.manager.loggerDict) if name.startswith(_DASK_LOGGERS)
    ]
    for logger in map(logging.getLogger, names):  # Several have a level of their own.
        undo.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
    return undo


def _version() -> str:
    from .. import __version__

    return __version__


def _run_task(version: str, packed: bytes) -> bytes:
    if version != _version():
        raise InputError(f"a worker has turboeq {_version()}, and this machine has {version}")
    return run_call(packed)
