# SPDX-License-Identifier: GPL-3.0-or-later
"""The turbo loop of the ideal link, over a batch of frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..coding import Code, Decoded
from ..equalization import equalize_samples
from ..modulation import demap
from ..support.arrays import Bits, Complexes, Floats, Integers
from ..turbo.settings import MATCHED_FILTER_BOUND, TurboSettings
from ..turbo.stopping import is_sure
from .tally import Counts, Tally


@dataclass(frozen=True, eq=False)
class FrameBatch:
    """What the receiver is given, and after it the truth. Arrays have a row for each frame."""

    code: Code
    points: Complexes
    noise_variance: float
    taps: Complexes  # One vector for all frames if the channel is static.
    order: Integers  # Sent bit i is coded bit order[i]. Random bits fill the last symbol.
    samples: Complexes
    info: Bits
    sent: Bits
    symbols: Complexes
    noise: Complexes

    def equalize(
        self, rows: Integers, priors: Floats | None, receiver: TurboSettings, iteration: int
    ) -> Floats:
        """Extrinsic LLRs of the sent bits of some frames."""
        if receiver.equalizer == MATCHED_FILTER_BOUND:
            mean, variance = self._without_interference
            return demap(mean[rows], variance[rows], self.points, priors)
        taps = self.taps if self.taps.ndim == 1 else self.taps[rows]
        observed = (self.samples[rows], taps, self.noise_variance, self.points)
        return equalize_samples(*observed, priors, None, receiver.equalizer_at(iteration)).llrs

    def deinterleave(self, rows: Integers, llrs: Floats) -> Floats:
        """From the order of the sent bits to that of the code."""
        coded = np.empty_like(llrs)
        for row, source, target in zip(rows, llrs, coded, strict=True):
            target[self.order[row]] = source
        return coded[:, : self.code.coded_bits]

    def interleave(self, rows: Integers, llrs: Floats) -> Floats:
        """From the order of the code to that of the sent bits. Nothing is known of the filling."""
        sent = np.empty((len(rows), self.order.shape[1]), np.float32)
        padded = np.zeros(self.order.shape[1], np.float32)
        for row, source, target in zip(rows, llrs, sent, strict=True):
            padded[: len(source)] = source
            padded.take(self.order[row], out=target, mode="wrap")  # "raise" would copy `out`.
        return sent

    @cached_property
    def _without_interference(self) -> tuple[Complexes, Floats]:
        """The matched filter's output if a genie took all other symbols away."""
        count = self.symbols.shape[1]
        matched = np.zeros_like(self.symbols)
        energy = np.zeros(self.symbols.shape, np.float32)
        for delay in range(self.taps.shape[-1]):
            span = slice(delay, delay + count)
            gains = self.taps[delay] if self.taps.ndim == 1 else self.taps[:, span, delay]
            matched += np.conj(gains) * self.noise[:, span]
            energy += np.abs(gains) ** 2
        mean, variance = self.symbols + matched / energy, self.noise_variance / energy
        return (mean, variance) if self.points.imag.any() else (mean.real, variance / 2)


@dataclass(frozen=True, eq=False)
class BatchIteration:
    """One turbo iteration of the frames `rows`, which have not yet converged."""

    rows: Integers
    equalized: Floats
    decoded: Decoded


def turbo_passes(frames: FrameBatch, receiver: TurboSettings) -> Iterator[BatchIteration]:
    """Run the receiver. No decision of its own depends on what was sent."""
    rows = np.arange(len(frames.samples))
    was_sure = np.zeros(len(rows), bool)
    priors = state = None
    for iteration in range(receiver.turbo_iterations + 1):
        equalized = receiver.limit(frames.equalize(rows, priors, receiver, iteration))
        decoded = receiver.decode(frames.code, frames.deinterleave(rows, equalized), state)
        yield BatchIteration(rows, equalized, decoded)
        extrinsic, state = decoded.extrinsic, decoded.state
        if receiver.early_stop:
            sure = is_sure(frames.code, decoded)
            going_on = ~(decoded.converged | (sure & was_sure))
            was_sure = sure[going_on]
            if not going_on.all():
                rows, extrinsic = rows[going_on], extrinsic[going_on]
                state = None if state is None else state[going_on]
        if not len(rows) or iteration == receiver.turbo_iterations:
            return
        priors = frames.interleave(rows, extrinsic)


def count_errors(frames: FrameBatch, receiver: TurboSettings) -> Tally:
    """A frame that has converged keeps its decisions, right or wrong, in the later counts."""
    errors = np.zeros(len(frames.info), np.int64)
    counts = []
    for step in turbo_passes(frames, receiver):
        wrong = step.decoded.bits != frames.info[step.rows]
        errors[step.rows] = [np.count_nonzero(frame) for frame in wrong]
        counts.append(Counts.of(errors, len(step.rows), int(step.decoded.iterations.sum())))
    counts += [Counts.of(errors, 0)] * (receiver.turbo_iterations + 1 - len(counts))
    return Tally(len(errors), frames.info.size, tuple(counts))
