# SPDX-License-Identifier: GPL-3.0-or-later
"""Several receivers on the same frames."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..modulation.mapping import estimated_information
from ..reception import Assembler, BurstReport, Event, MessageReport, Payload
from ..sync import BurstEnd, FrameJob
from ..turbo import Pass
from ..turbo.settings import TurboSettings
from .counter import PatternCounter, PatternResult
from .decisions import DecisionTap


@dataclass(frozen=True, kw_only=True)
class Score:
    """How one receiver did. Lists have a value for each pass."""

    receiver: str
    messages: int
    whole_messages: int
    octets: int
    """That it delivered."""
    blocks: int
    """That have a check, in the bursts that were heard."""
    lost_blocks: list[int]
    information: list[float]
    """In the demapper's LLRs, estimated from their magnitudes, in bits a coded bit."""
    passes: float | None
    """The mean over the frames."""
    test: PatternResult | None


class Contestant:
    """Keeps the score of one receiver. With `is_test` it counts errors in the test pattern."""

    def __init__(self, name: str, settings: TurboSettings, is_test: bool) -> None:
        self.name, self.settings = name, settings
        self._assembler, self._tap = Assembler(), DecisionTap()
        self._counter = PatternCounter() if is_test else None
        self._allowed = settings.turbo_iterations + 1
        self._good, self._information = np.zeros(self._allowed, int), np.zeros(self._allowed)
        self._frames = self._passes = self._llrs = 0
        self._messages = self._whole = self._octets = self._blocks = self._lost = 0

    def add_frame(self, job: FrameJob, passes: Sequence[Pass]) -> None:
        decodings = [each.decoding for each in passes if each.decoding is not None]
        llrs = [each.llrs for each in passes if each.llrs is not None]
        kept = np.minimum(range(self._allowed), len(passes) - 1)
        self._good += np.array([0 if d.good is None else d.good.sum() for d in decodings])[kept]
        self._information += np.array([len(v) * estimated_information(v) for v in llrs])[kept]
        self._frames, self._passes = self._frames + 1, self._passes + len(passes)
        self._llrs += len(llrs[0])
        # Without its channel, which nobody measures here.
        bare = dataclasses.replace(passes[-1], channels=(), disturbances=())
        self._add_events(self._assembler.add_frame(job, bare))
        if self._counter:
            self._counter.add(self._tap.add_frame(job, decodings, self._allowed))

    def end_burst(self, end: BurstEnd) -> None:
        self._add_events(self._assembler.end_burst(end))
        if self._counter and (rest := self._tap.end_burst()):
            self._counter.add(rest)

    def test_so_far(self) -> PatternResult | None:
        return self._counter.result(self.name) if self._counter else None

    def finish(self, seconds: float) -> Score:
        """The signal has ended, after `seconds`."""
        self._add_events(self._assembler.flush())
        lost = np.clip(self._lost + self._good[-1] - self._good, 0, self._blocks)
        return Score(
            receiver=self.name,
            messages=self._messages,
            whole_messages=self._whole,
            octets=self._octets,
            blocks=self._blocks,
            lost_blocks=lost.tolist(),
            information=(self._information / max(self._llrs, 1)).tolist(),
            passes=self._passes / self._frames if self._frames else None,
            test=self._counter.result(self.name, seconds, final=True) if self._counter else None,
        )

    def _add_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Payload):
                self._octets += len(event.data)
            elif isinstance(event, BurstReport):
                self._blocks += event.blocks
                self._lost += event.lost_blocks
            elif isinstance(event, MessageReport):
                self._messages += 1
                self._whole += event.whole
