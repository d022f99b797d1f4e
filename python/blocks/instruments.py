# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver publishes for the dashboard and the error counter."""

from turboeq.metering.conditions import Conditions
from turboeq.metering.decisions import Decisions, DecisionTap, coded_times
from turboeq.streaming.reordering import PendingFrame
from turboeq.streaming.summary import summarize

from .base import Block
from .decision_pdus import pack_decisions

_TICK_SECONDS = 1.0


class Instruments:
    """Serves the ports ``monitor`` and ``decisions`` of `block`, in the order of the signal."""

    def __init__(self, block: Block) -> None:
        self.conditions = Conditions()
        self._block, self._tap = block, DecisionTap()
        self._told = 0.0

    def add_frame(self, pending: PendingFrame) -> None:
        job, first, last, settings = pending.job, pending.first, pending.last, pending.settings
        is_watched = self._block.is_connected("monitor") or self._block.is_connected("decisions")
        if not (is_watched and first and last and last.decoding and settings):
            return
        start, stop = coded_times(job)
        self.conditions.add_frame(job, settings, stop)
        if self._block.is_connected("monitor"):
            summary = summarize(first, last)
            keys = vars(summary) | self._labels(stop) | {"last_symbols": None, "start": start}
            keys |= {"frame": pending.number, "delays": summary.response.shape[1]}
            keys["burst_start"] = job.lock.start
            self._block.publish("monitor", keys, summary.last_symbols)
        if self._block.is_connected("decisions"):
            decodings = [*pending.decodings[:-1], last.decoding]
            self._publish(self._tap.add_frame(job, decodings, settings.turbo_iterations + 1))

    def end_burst(self) -> None:
        if rest := self._tap.end_burst():
            self._publish(rest)

    def tick(self, time: float, *, last: bool = False) -> None:
        """Tell the time, since a link that has died gives no frames."""
        self.conditions.advance(time)
        if last or time >= self._told + _TICK_SECONDS:
            self._told = time
            self._block.publish("decisions", self._labels(time) | {"last": last})

    def _publish(self, frame: Decisions) -> None:
        keys, bits = pack_decisions(frame)
        self._block.publish("decisions", keys | self._labels(frame.stop), bits)

    def _labels(self, time: float) -> dict[str, object]:
        return {"time": time, "conditions": str(self.conditions), "since": self.conditions.since}
