# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the tuners run. Their work is mostly Python's, so several cores take processes."""

import os
import weakref
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection

from .. import _kernels
from ..processes.fork_server import server_of
from ..processes.pickling import pack_call, unpack_outcome
from .tuner import Order, Result, Tuner

Results = dict[int, Result]
"""By channel."""

# Tuners come and go, and the holes that they leave in the heap would add up. Four seconds.
_STEPS_BETWEEN_RELEASES = 8


class _Tuners:
    """Those of one process."""

    def __init__(self) -> None:
        self._tuners: dict[int, Tuner] = {}
        self._steps = 0

    def run(self, orders: Sequence[Order]) -> Results:
        results = {}
        for order in orders:
            tuner = self._tuners.pop(order.channel, None) or Tuner(order.tuning)
            results[order.channel] = tuner.run(order)
            if not order.is_last:
                self._tuners[order.channel] = tuner
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_RELEASES == 0:
            _kernels.release_memory()
        return results


_tuners_of_worker = _Tuners()


class TunerPool:
    """A tuner holds the state of its receiver, and so stays with the worker that it began on."""

    def __init__(self, workers: int) -> None:
        self._count = workers
        self._own = _Tuners()
        self._workers: dict[int, _Worker] = {}
        self._places: dict[int, int] = {}
        weakref.finalize(self, _stop, self._workers)

    def submit(self, orders: Sequence[Order], loads: Sequence[float]) -> list[Future[Results]]:
        """Each order comes with the work that its channel is expected to be from now on."""
        if self._count == 1:
            done: Future[Results] = Future()
            done.set_result(self._own.run(orders))
            return [done]
        batches: dict[int, list[Order]] = {}
        for place, order in zip(self._place(orders, loads), orders, strict=True):
            batches.setdefault(place, []).append(order)
        for place in batches.keys() - self._workers.keys():
            self._workers[place] = _Worker()
        return [self._workers[place].submit(batch) for place, batch in batches.items()]

    def close(self) -> None:
        """Abandon all work."""
        _stop(self._workers)
        self._own, self._places = _Tuners(), {}

    def _place(self, orders: Sequence[Order], loads: Sequence[float]) -> list[int]:
        totals = dict.fromkeys(range(min(self._count, len(orders))), 0.0)
        weights = {order.channel: load for order, load in zip(orders, loads, strict=True)}
        places = {channel: self._places[channel] for channel in weights.keys() & self._places}
        for channel in sorted(weights, key=lambda each: (each not in places, -weights[each])):
            place = places.setdefault(channel, min(totals, key=totals.__getitem__))
            totals[place] = totals.get(place, 0) + weights[channel]
        self._places = places
        return [places[order.channel] for order in orders]


class _Worker:
    """A process, and a thread that waits for it."""

    def __init__(self) -> None:
        self._server = server_of(os.getpid())
        self._thread = ThreadPoolExecutor(1, "turboeq")
        self._process: Future[tuple[Connection, int]] = self._thread.submit(
            self._server.start_worker
        )

    def submit(self, orders: Sequence[Order]) -> Future[Results]:
        return self._thread.submit(self._call, pack_call(_run_in_worker, orders))

    def stop(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        if not self._process.cancelled() and self._process.exception() is None:
            self._server.end_worker(*self._process.result())

    def _call(self, packed: bytes) -> Results:
        pipe, _ = self._process.result()
        try:
            pipe.send_bytes(packed)
            outcome = pipe.recv_bytes()
        except (EOFError, OSError) as error:
            raise ChildProcessError("a worker process has died") from error
        return unpack_outcome(outcome)


def _stop(workers: dict[int, _Worker]) -> None:
    while workers:
        workers.popitem()[1].stop()


def _run_in_worker(orders: Sequence[Order]) -> Results:
    return _tuners_of_worker.run(orders)
