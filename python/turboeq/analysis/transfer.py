# SPDX-License-Identifier: GPL-3.0-or-later
"""EXIT charts: how much information an equalizer or a decoder gives for what it gets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..simulation.link import IdealLink
from ..simulation.loop import FrameBatch, turbo_passes
from ..simulation.simulate import MAX_SEED, Receivers, named_receivers
from ..simulation.threshold import HIGHEST_DB, LOWEST_DB
from ..support.arrays import Floats
from ..support.errors import check_integer, check_number, match_name
from ..turbo.settings import TurboSettings
from .information import PRIOR_MODELS, histogram, information_of

MAX_FRAMES = 100_000
MAX_POINTS = 1001


@dataclass(frozen=True, eq=False)
class ExitChart:
    """Mutual information with the coded bits.

    Attributes:
        prior: The inputs, from 0 to 1.
        equalizers: Each receiver's output for those inputs.
        decoder: The decoder's.
        trajectories: For each receiver, the real loop: in each iteration's row, the equalizer's
            output and then the decoder's.
    """

    prior: Floats
    equalizers: dict[str, Floats]
    decoder: Floats
    trajectories: dict[str, Floats]


def exit_chart(
    link: IdealLink,
    receivers: Receivers = None,
    *,
    ebn0: float,
    points: int = 21,
    frames: int = 32,
    priors: str = "gaussian",
    seed: int = 1,
) -> ExitChart:
    """Measure transfer curves and trajectories, all on the same frames.

    Args:
        link: The channel, the constellation and the code.
        receivers: One `TurboSettings`, or several by name; by default the preset ``plain``. A
            curve uses the settings of its receiver's first pass.
        ebn0: The level, in dB.
        points: The number of inputs on each curve.
        frames: For each value measured.
        priors: ``gaussian`` LLRs, or with ``erasure`` LLRs that are certain or zero.
        seed: Of the bits, the fading, the noise and the priors.
    """
    named = named_receivers(receivers, link)
    noise_variance = link.noise_variance(check_number(ebn0, "ebn0", LOWEST_DB, HIGHEST_DB))
    grid = np.linspace(0, 1, check_integer(points, "the number of points", 2, MAX_POINTS))
    bench = Bench(link, noise_variance, frames, priors, seed)
    return ExitChart(
        grid,
        {name: bench.equalizer_curve(receiver, grid) for name, receiver in named.items()},
        bench.decoder_curve(next(iter(named.values())), grid),
        {name: bench.trajectory(receiver) for name, receiver in named.items()},
    )


class Bench:
    """Feeds the parts of a receiver with a link's frames and with made-up priors."""

    def __init__(self, link: IdealLink, noise_variance: float, frames: int, priors: str, seed: int):
        self._link = link
        self._noise_variance = noise_variance
        self._frames = check_integer(frames, "the number of frames", 1, MAX_FRAMES)
        self._make_priors = PRIOR_MODELS[match_name(priors, PRIOR_MODELS, "kind of priors")]
        self._seed = check_integer(seed, "the seed", 0, MAX_SEED)

    def equalizer_curve(self, receiver: TurboSettings, grid: Floats) -> Floats:
        """The equalizer's output for each input."""

        def outputs(frames: FrameBatch, seed: list[int]) -> Iterator[Floats]:
            rows = np.arange(len(frames.sent))
            for information in grid:
                priors = self._make_priors(frames.sent, information, np.random.default_rng(seed))
                llrs = frames.equalize(rows, priors, receiver, 0)
                yield histogram(frames.sent, receiver.limit(llrs))

        return _pooled(outputs(*batch) for batch in self._batches())

    def decoder_curve(self, receiver: TurboSettings, grid: Floats) -> Floats:
        """The decoder's output for each input."""

        def outputs(frames: FrameBatch, seed: list[int]) -> Iterator[Floats]:
            coded = frames.code.encode(frames.info)
            for information in grid:
                priors = self._make_priors(coded, information, np.random.default_rng(seed))
                yield histogram(coded, receiver.decode(frames.code, priors).extrinsic)

        return _pooled(outputs(*batch) for batch in self._batches())

    def trajectory(self, receiver: TurboSettings) -> Floats:
        """The equalizer's and the decoder's output in each iteration of the real loop."""

        def outputs(frames: FrameBatch) -> Iterator[Floats]:
            coded = frames.code.encode(frames.info)
            for step in turbo_passes(frames, replace(receiver, early_stop=False)):
                yield histogram(frames.sent, step.equalized)
                yield histogram(coded, step.decoded.extrinsic)

        return _pooled(outputs(frames) for frames, _ in self._batches()).reshape(-1, 2)

    def _batches(self) -> Iterator[tuple[FrameBatch, list[int]]]:
        """Each with the seed of its priors. One seed for all inputs keeps a curve smooth."""
        for first in range(0, self._frames, self._link.batch_frames):
            numbers = range(first, min(first + self._link.batch_frames, self._frames))
            yield self._link.send(self._noise_variance, self._seed, numbers), [self._seed, first]


def _pooled(batches: Iterable[Iterable[Floats]]) -> Floats:
    """The information in each place, with the histograms of all batches added."""
    totals = np.asarray(sum(np.array(list(histograms)) for histograms in batches))
    return np.array([information_of(counts) for counts in totals])
