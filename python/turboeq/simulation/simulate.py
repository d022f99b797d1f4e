# SPDX-License-Identifier: GPL-3.0-or-later
"""The library's calls: a sweep over levels, and a search for a threshold."""

import itertools
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..equalization import name_of
from ..support.errors import InputError, check_integer, check_number
from ..support.files import PathLike
from ..turbo.settings import TurboSettings
from .measurement import Measurement, SimulatedLink
from .points import Point, Threshold
from .results import SimulationResults
from .runner import Runner, single
from .tally import Tally
from .threshold import HIGHEST_DB, LOWEST_DB, Crossing, search_threshold

DEFAULT_ERRORS = 100
DEFAULT_START_DB = 10.0
MAX_FRAMES = 10**12
MAX_LEVELS = 1000
MAX_SEED = 2**64 - 1
PROGRESS_SECONDS = 0.2

Receivers = TurboSettings | Mapping[str, TurboSettings] | None
Levels = float | Iterable[float] | None
Progress = Callable[[SimulationResults], None] | None


def simulate(
    link: SimulatedLink,
    receivers: Receivers = None,
    *,
    ebn0: Levels = None,
    snr: Levels = None,
    frames: int | None = None,
    errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = None,
) -> SimulationResults:
    """Measure bit and block error rates after each turbo iteration.

    Every receiver gets the same bits, channels and noise, and the counts depend on the seed alone.

    Args:
        link: An `IdealLink` or a `WaveformLink`.
        receivers: One `TurboSettings`, or several by name. By default the preset ``plain`` for an
            `IdealLink`, and ``receiver`` for a `WaveformLink`.
        ebn0, snr: The levels in dB. Give one of the two.
        frames: An exact number of frames for each point.
        errors: Without `frames`, a point ends with the batch that brings this many wrong frames;
            100 by default.
        max_frames: Or after this many frames: by default 10000, or 100 messages.
        seed: Of the bits, the fading and the noise.
        workers: The number of processes. By default, one for each core.
        scheduler: The address of a Dask scheduler, to run there instead.
        checkpoint: A file that keeps all finished work. Nothing in it is run again.
        progress: Is given the results so far, a few times a second and if the run is cut short.
    """
    if frames is not None and (errors is not None or max_frames is not None):
        raise InputError("frames is an exact count; give it, or errors and max frames, not both")
    if frames is None:
        errors = check_integer(
            DEFAULT_ERRORS if errors is None else errors, "errors", 1, MAX_FRAMES
        )
        frames = link.default_max_frames if max_frames is None else max_frames
    frames = check_integer(frames, "the number of frames", 1, MAX_FRAMES)
    axis, levels = _levels(link, ebn0, snr)
    stop = {"frames": frames} if errors is None else {"errors": errors, "max_frames": frames}
    run = _Run(link, receivers, seed, {"axis": axis, "stop": stop}, progress)
    plan = [(name, level) for name in run.receivers for level in levels]
    plans = [
        single(Measurement(link, run.receivers[name], level, run.seed, frames, errors))
        for name, level in plan
    ]
    with Runner(workers, scheduler, checkpoint) as runner:
        run.follow(runner, plans, [name for name, _ in plan])
    return run.results(complete=True)


def find_threshold(
    link: SimulatedLink,
    receivers: Receivers = None,
    *,
    bler: float = 0.1,
    ebn0: float | None = None,
    snr: float | None = None,
    step: float = 0.25,
    errors: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = None,
) -> SimulationResults:
    """Find the level at which each receiver's block error rate falls to `bler`.

    The answer is in the result's ``thresholds``.

    Args:
        bler: The target.
        ebn0, snr: The level in dB at which the search starts; by default an Eb/N0 of 10 dB.
        step: Of the grid on which it moves, in dB.
        errors: A point near the threshold gets about this many wrong frames; 100 by default.
        link, receivers, seed, workers, scheduler, checkpoint, progress: As for `simulate`.
    """
    bler = check_number(bler, "the target block error rate", 1e-9, 0.9)
    step = check_number(step, "the search step", 0.01, 10)
    errors = check_integer(DEFAULT_ERRORS if errors is None else errors, "errors", 4, 10**6)
    axis, levels = _levels(link, DEFAULT_START_DB if ebn0 is None and snr is None else ebn0, snr)
    if len(levels) > 1:
        raise InputError("a threshold search takes one level, at which it starts")
    stop = {"bler": bler, "errors": errors, "step": step, "start_ebn0": levels[0]}
    run = _Run(link, receivers, seed, {"axis": axis, "stop": stop}, progress)
    plans = [
        search_threshold(Measurement(link, receiver, levels[0], run.seed, 0), bler, errors, step)
        for receiver in run.receivers.values()
    ]
    with Runner(workers, scheduler, checkpoint) as runner:
        crossings = run.follow(runner, plans, list(run.receivers))
    thresholds = [
        _threshold(name, bler, crossing, link.snr_minus_ebn0)
        for name, crossing in zip(run.receivers, crossings, strict=True)
    ]
    return run.results(complete=True, thresholds=thresholds)


class _Run:
    """Gathers the points of one call as they grow."""

    def __init__(
        self,
        link: SimulatedLink,
        receivers: Receivers,
        seed: int,
        settings: dict[str, Any],
        progress: Progress,
    ) -> None:
        from .. import __version__

        self.receivers = named_receivers(receivers, link)
        self.seed = check_integer(seed, "the seed", 0, MAX_SEED)
        self._settings = settings | {
            "turboeq": __version__,
            "seed": self.seed,
            "link": link.describe(),
            "receivers": {name: each.describe() for name, each in self.receivers.items()},
        }
        self._snr_minus_ebn0 = link.snr_minus_ebn0
        self._tallies: dict[str, dict[float, Tally]] = {name: {} for name in self.receivers}
        self._progress = progress or (lambda results: None)

    def follow(self, runner: Runner, plans: list[Any], names: list[str]) -> list[Any]:
        next_report = 0.0

        def observe(number: int, measurement: Measurement, tally: Tally) -> None:
            nonlocal next_report
            self._tallies[names[number]][measurement.ebn0] = tally
            if time.monotonic() >= next_report:
                next_report = time.monotonic() + PROGRESS_SECONDS
                self._progress(self.results(complete=False))

        try:
            return runner.run(plans, observe)
        except (KeyboardInterrupt, InputError):
            self._progress(self.results(complete=False))
            raise

    def results(self, complete: bool, thresholds: Iterable[Threshold] = ()) -> SimulationResults:
        points = [
            Point.of(tally, name, ebn0, self._snr_minus_ebn0)
            for name, tallies in self._tallies.items()
            for ebn0, tally in sorted(tallies.items())
        ]
        return SimulationResults(self._settings, points, list(thresholds), complete)


def named_receivers(receivers: Receivers, link: SimulatedLink) -> dict[str, TurboSettings]:
    """The caller's receivers, or else the link's own, by name."""
    default = link.default_receiver()
    receivers = default if receivers is None else receivers
    if isinstance(receivers, TurboSettings):
        receivers = {name_of(receivers.equalizer): receivers}
    named = {str(k): v for k, v in receivers.items()} if isinstance(receivers, Mapping) else {}
    if not named or not all(isinstance(each, TurboSettings) for each in named.values()):
        raise InputError("receivers must be a TurboSettings, or a dictionary of them by name")
    if default.bidirectional:
        for each in named.values():
            each.warn_if_untuned()
    return named


def _levels(link: SimulatedLink, ebn0: Levels, snr: Levels) -> tuple[str, list[float]]:
    """The axis that the caller chose, and each level as an Eb/N0."""
    if (ebn0 is None) == (snr is None):
        raise InputError("give the levels either as ebn0 or as snr")
    axis, given, offset = ("ebn0", ebn0, 0.0) if snr is None else ("snr", snr, link.snr_minus_ebn0)
    return axis, sorted({round(level - offset, 6) + 0.0 for level in check_levels(given, axis)})


def check_levels(levels: Any, what: str) -> list[float]:
    """One level in dB, or several, as a rising list."""
    is_list = np.iterable(levels) and not isinstance(levels, str)
    values = list(itertools.islice(levels, MAX_LEVELS + 1)) if is_list else [levels]
    if not 1 <= len(values) <= MAX_LEVELS:
        raise InputError(f"{what} takes 1 to {MAX_LEVELS} levels")
    return sorted({check_number(value, what, LOWEST_DB, HIGHEST_DB) for value in values})


def _threshold(name: str, bler: float, crossing: Crossing, snr_minus_ebn0: float) -> Threshold:
    def shifted(offset: float) -> tuple[float | None, tuple[float | None, ...]]:
        level, *interval = (
            None if value is None else round(value + offset, 3)
            for value in (crossing.ebn0, crossing.low, crossing.high)
        )
        return level, tuple(interval)

    return Threshold(name, bler, *shifted(0.0), *shifted(snr_minus_ebn0))
