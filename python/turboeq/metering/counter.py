# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the errors in a test pattern after every turbo pass."""

import copy
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .checker import PatternChecker
from .counts import ErrorRates
from .decisions import Decisions


@dataclass(frozen=True, kw_only=True)
class PatternResult:
    """What a counter has found.

    Attributes:
        conditions: Names the receiver, or whatever else stayed the same meanwhile.
        passes: The figures after each pass. A frame that stopped early keeps its decisions.
        seconds: Of signal that they cover.
        silent_seconds: Since the pattern was last heard; 0 once the test's last bit has been.
    """

    conditions: str
    passes: Sequence[ErrorRates]
    seconds: float
    silent_seconds: float

    @property
    def last(self) -> ErrorRates:
        return self.passes[-1]

    def record(self) -> dict[str, Any]:
        """As JSON values, with the last pass's figures at the top."""
        return dataclasses.asdict(self.last) | dataclasses.asdict(self)


class PatternCounter:
    """Takes what a `DecisionTap` gives, from `since` seconds into the signal on."""

    def __init__(self, since: float = 0.0) -> None:
        self._checkers = [PatternChecker(since)]
        self._since = self._now = since

    def add(self, frame: Decisions) -> None:
        while len(self._checkers) < len(frame.passes):
            self._checkers.append(copy.deepcopy(self._checkers[-1]))
        for index, checker in enumerate(self._checkers):
            checker.add(frame, frame.passes[min(index, len(frame.passes) - 1)])
        self._now = max(self._now, frame.stop)

    def result(
        self, conditions: str = "", now: float | None = None, *, final: bool = False
    ) -> PatternResult:
        """The figures after `now` seconds of signal. With `final`, it has ended there."""
        now, (*earlier, last) = self._now if now is None else now, self._checkers
        rates = last.rates(now, final=final)
        # What only the last pass could place is lost to the earlier ones.
        before = (each.rates(now, final=final, sent=rates.bits * final) for each in earlier)
        return PatternResult(
            conditions=conditions,
            passes=(*before, rates),
            seconds=max(now - self._since, 0.0),
            silent_seconds=0.0 if last.has_reached_end else max(now - last.heard_until, 0.0),
        )
