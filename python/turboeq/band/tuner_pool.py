# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the tuners run. Their work is mostly Python's, so several cores take processes."""

import weakref
from collections.abc import Sequence
from concurrent.futures import Future

from .. import _kernels
from ..processes.worker import Worker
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
        self._workers: dict[int, Worker] = {}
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
            self._workers[place] = Worker()
        return [
            self._workers[place].submit(_run_in_worker, batch) for place, batch in batches.items()
        ]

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


def _stop(workers: dict[int, Worker]) -> None:
    while workers:
        workers.popitem()[1].stop()


def _run_in_worker(orders: Sequence[Order]) -> Results:
    return _tuners_of_worker.run(orders)
