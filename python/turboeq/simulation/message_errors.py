# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the errors in what the real receiver delivers, and would have after each earlier pass."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ..reception.assembler import Assembler
from ..reception.events import Event, Payload
from ..reception.receiver import Receiver
from ..support.arrays import Floats
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from .tally import Counts, Tally

CHUNK_SAMPLES = 1 << 16


def message_errors(events: list[Event], sent: bytes) -> tuple[int, int]:
    """The bit errors of the best message among the events, and how many are missing bits.

    Octets past the end of what was sent are not counted.
    """
    truth = np.frombuffer(sent, np.uint8)
    heard: dict[int, np.ndarray] = defaultdict(lambda: np.full(len(truth), -1, np.int16))
    for event in events:
        if isinstance(event, Payload):
            place = heard[event.message][event.offset : event.offset + len(event.data)]
            place[:] = np.frombuffer(event.data, np.uint8)[: len(place)]
    scores = [(8 * len(truth), 8 * len(truth))]
    for octets in heard.values():
        arrived = octets >= 0
        missing = 8 * int(np.count_nonzero(~arrived))
        wrong = np.unpackbits(octets[arrived].astype(np.uint8) ^ truth[arrived])
        scores.append((missing + int(np.count_nonzero(wrong)), missing))
    return min(scores)


class CountingReceiver(Receiver):
    """A receiver with an assembler for each earlier pass beside its own. It serves one message."""

    def __init__(self, sample_rate: float, **options: Any) -> None:
        super().__init__(sample_rate, **options)
        count = self.settings.turbo_iterations
        self._earlier = [(Assembler(), list[Event]()) for _ in range(count)]
        self._most_passes = 0

    def count_errors(self, audio: Floats, message: bytes) -> Tally:
        """One frame's tally. Every bit of an octet that is not delivered is an error."""
        final: list[Event] = []
        for start in range(0, len(audio), CHUNK_SAMPLES):
            final += self.process(audio[start : start + CHUNK_SAMPLES])
        final += self.flush()
        counts = []
        for iteration, delivered in enumerate([*(events for _, events in self._earlier), final]):
            errors, missing = message_errors(delivered, message)
            was_run = int(iteration < self._most_passes)
            counts.append(Counts.of(np.array([errors]), was_run)._replace(missing_bits=missing))
        return Tally(1, 8 * len(message), tuple(counts))

    def _after_pass(self, job: FrameJob, state: Pass, last: bool) -> None:
        super()._after_pass(job, state, last)
        self._most_passes = max(self._most_passes, state.iteration + 1)
        bare = replace(state, channels=(), disturbances=())  # Nobody reads their measurements.
        # A frame that stops early keeps its decisions in the later counts.
        served = self._earlier[state.iteration : None if last else state.iteration + 1]
        for assembler, events in served:
            events += assembler.add_frame(job, bare)

    def _end_burst(self, end: BurstEnd) -> list[Event]:
        for assembler, events in self._earlier:
            events += assembler.end_burst(end)
        return super()._end_burst(end)
