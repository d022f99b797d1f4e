# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the simulations that several figures share, and describes what a figure gives."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from ..simulation.link import IdealLink
from ..simulation.measurement import Measurement
from ..simulation.runner import Runner
from ..turbo.settings import TurboSettings
from .curves import Curves, follow_curves
from .receivers import MAIN_THREE, PLAIN_CLIP, ldpc_receiver, receiver

BPSK_RECEIVERS = (*MAIN_THREE, "DFE-IC PAPP", "DFE-IC HAPP", "MAP", "MFB")
LDPC_RECEIVERS = ("LE-IC", "BLE-IC", "DFE-IC EP")
LDPC_CODES = {"ldpc-3-6": "1/2", "ldpc-3-12": "3/4"}
SELF_ITERATIONS = (0, 1, 3)

# In dB, a little below the best receiver's waterfall.
_FIRST_EBN0 = {"bpsk": 3.0, "8psk": 8.0, "16qam": 11.5, "ldpc-3-6": 14.5, "ldpc-3-12": 18.5}

Key = TypeVar("Key")


@dataclass(frozen=True)
class Effort:
    """A point of a curve ends at `errors` wrong frames or at `frames`."""

    frames: int
    errors: int
    analysis_frames: int


QUICK = Effort(frames=384, errors=10, analysis_frames=16)
FULL = Effort(frames=1024, errors=15, analysis_frames=64)


class Claim(NamedTuple):
    """A number that the paper states, and ours."""

    subject: str
    paper: str
    ours: str


class Drawing(NamedTuple):
    """A matplotlib figure, with the claims that it bears on."""

    figure: Any
    claims: Sequence[Claim] = ()


class Laboratory:
    """A curve that is asked for twice comes from the runner's finished work the second time."""

    def __init__(
        self, runner: Runner, effort: Effort, seed: int, report: Callable[[str], None]
    ) -> None:
        self.effort = effort
        self.seed = seed
        #: Every curve so far, by link and receiver.
        self.measured: dict[str, dict[str, Curves]] = {}
        self._runner = runner
        self._report = report

    def rsc_curves(self, modulation: str) -> dict[str, Curves]:
        """By receiver, with the convolutional code."""
        names = BPSK_RECEIVERS if modulation == "bpsk" else MAIN_THREE
        receivers = {name: (name, receiver(name)) for name in names}
        return self._follow(modulation, IdealLink(modulation=modulation), receivers)

    def ldpc_curves(self, code: str) -> dict[tuple[str, int], Curves]:
        """By receiver and number of self-iterations, with 16-QAM."""
        receivers = {
            (name, count): (f"{name}, S = {count}", ldpc_receiver(name, code, count))
            for name in LDPC_RECEIVERS
            for count in SELF_ITERATIONS
        }
        return self._follow(code, IdealLink(modulation="16qam", code=code), receivers)

    def unclipped_first_pass(self, code: str) -> dict[str, Curves]:
        """By receiver, with no iterations of either kind. The linear ones then lose by the clip."""
        receivers = {
            name: (
                f"{name}, S = 0, clip {PLAIN_CLIP:g}",
                replace(ldpc_receiver(name, code, 0, PLAIN_CLIP), turbo_iterations=0),
            )
            for name in LDPC_RECEIVERS
        }
        return self._follow(code, IdealLink(modulation="16qam", code=code), receivers)

    def _follow(
        self, title: str, link: IdealLink, receivers: Mapping[Key, tuple[str, TurboSettings]]
    ) -> dict[Key, Curves]:
        start = (_FIRST_EBN0[title], self.seed, self.effort.frames, self.effort.errors)
        labels = [label for label, _ in receivers.values()]
        curves = self._runner.run(
            [
                follow_curves(label, Measurement(link, each, *start))
                for label, each in receivers.values()
            ],
            lambda number, measurement, _: self._report(
                f"{title}, {labels[number]}, {measurement.ebn0:g} dB"
            ),
        )
        self.measured.setdefault(title, {}).update(zip(labels, curves, strict=True))
        return dict(zip(receivers, curves, strict=True))


def decibels(value: float) -> str:
    """A level or a difference, which is NaN if a curve never reached its target."""
    return "not reached" if math.isnan(value) else f"{round(value, 1) + 0.0:.1f} dB"
