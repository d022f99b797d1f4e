# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets the decoder choose between the accounts of a break that the pilots cannot tell apart."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from ..modulation import bits_per_symbol
from ..support.arrays import in_blocks
from .breaks import Break
from .buffer import Waiting
from .follower import PATIENCE_SECONDS, Follower
from .jobs import FrameJob
from .slips import MAX_SLIP_SECONDS
from .view import decode_on_trial

# What is judged after a break. Later than this, a short convolutional interleaver has forgotten it.
_JUDGED_SECONDS = 0.8
# The longest frames, and the search for a mode before the first of them, end within this.
_HORIZON_SECONDS = 30.0
# LLRs are trusted no further, so that one wrong bit cannot outweigh hundreds of right ones.
_CLIP = 5.0
# Over so many bits, a code that fits is right on the whole.
_STRETCH_BITS = 128
# A code that fits foretells the channel's bits as well as its LLRs promise. With the wrong symbol
# count it keeps a part of the promise at best.
_KEPT_PROMISE = 0.85
# In nats. A decoder that has only guessed promises less than this.
_MIN_EVIDENCE = 60.0
# On a wrong frequency the LLRs stay honest but say little. The right one says this much more.
_RETUNING_GAIN = 1.2
# With more than this erased, a short interleaver fits with a wrong symbol count as well.
_TELLING_SECONDS = 0.2
# In seconds: the pilots on either side of a slip may be this much further apart than it is long.
_PAUSE_MARGIN = 0.3
# With no code to ask, a step counts if it is this large in Hz, and this clear in nats: more than
# the widest Doppler spread can feign.
_PLAIN_STEP_HZ, _PLAIN_STEP_EVIDENCE = 15.0, 100.0
# If this many accounts leave nothing to decode, so will the rest.
_MAX_BLANKS = 3


@dataclass(frozen=True)
class Fit:
    """How well the code foretells the bits after a break, in nats, and how well it claims to."""

    found: float = 0.0
    promised: float = 0.0
    denied: float = 0.0
    """The evidence against it in the stretches of its frames that do not fit at all."""

    def __add__(self, other: "Fit") -> "Fit":
        return Fit(*np.add(astuple(self), astuple(other)).tolist())

    @property
    def is_good(self) -> bool:
        is_kept = self.found > max(_KEPT_PROMISE * self.promised, _MIN_EVIDENCE)
        return is_kept and self.denied < _MIN_EVIDENCE / 2


def choose_break(
    follower: Follower, breaks: Sequence[Break], *, may_be_new: bool
) -> Waiting[Break | None]:
    """The break that happened, if any did. What follows it `may_be_new` instead."""
    likeliest, rate = breaks[0], follower.grid.symbol_rate
    if likeliest.step:
        is_large = abs(likeliest.step) * rate > _PLAIN_STEP_HZ
        is_plain = is_large and likeliest.evidence > _PLAIN_STEP_EVIDENCE
        return (yield from _choose_step(follower, breaks)) or (likeliest if is_plain else None)
    if corrections := [each for each in breaks if follower.is_correction(each)]:
        return corrections[0]
    pause = (likeliest.start - likeliest.stop + likeliest.delay / 2) / rate
    if may_be_new and pause > MAX_SLIP_SECONDS + _PAUSE_MARGIN:
        return None
    return (yield from _choose_slip(follower, breaks, may_be_new=may_be_new))


def _choose_slip(
    follower: Follower, slips: Sequence[Break], *, may_be_new: bool
) -> Waiting[Break | None]:
    """The slip under which the signal decodes best, or the likeliest if the decoder cannot say.

    If what follows `may_be_new`, the code must show that it runs on across the break. Between two
    transmissions it idles, and then it fits with more symbols lost just as well.
    """
    if len(slips) == 1 and not may_be_new:
        return slips[0]
    fits: list[Fit] = []
    for slip in slips:
        fits.append((yield from _fit(follower.fork(slip), slip.start)))
        if fits[-1].is_good or fits == [Fit()] * _MAX_BLANKS:
            break
    best = max(range(len(fits)), key=lambda index: fits[index].found - fits[index].denied)
    best = len(fits) - 1 if fits[-1].is_good else best
    if not may_be_new:
        return slips[best if fits[best].found > _MIN_EVIDENCE else 0]
    if not fits[best].is_good:
        return None
    earlier = [slip for slip in slips if slip.delay < slips[best].delay]
    if earlier and slips[best].start - slips[best].stop < follower.grid.symbols(_TELLING_SECONDS):
        rival = max(earlier, key=lambda slip: slip.delay)
        if (yield from _fit(follower.fork(rival), rival.start)).is_good:
            return None
    return slips[best]


def _choose_step(follower: Follower, steps: Sequence[Break]) -> Waiting[Break | None]:
    """The retuning under which the signal decodes clearly better than without one, if any."""
    unmoved = yield from _fit(follower.fork(), steps[0].start)
    best, to_beat = None, max(_RETUNING_GAIN * unmoved.found, _MIN_EVIDENCE)
    for step in steps:
        twin = follower.fork(step)
        fit = yield from _fit(twin, step.start)
        if fit.found > to_beat:
            # Over a whole frame, the carrier's search finds the true line from one beside it.
            track = twin.tracker.track(range(step.start, step.start + 1))
            error = track.frequency(step.start) - step.track.frequency(step.start)
            best = replace(step, step=step.step + error, track=step.track.moved(0, error))
            to_beat = _RETUNING_GAIN * fit.found
            if fit.is_good and not unmoved.is_good:
                break
    return best


def choose_time(follower: Follower, guesses: Sequence[Break]) -> Waiting[Break | None]:
    """The guess at a slip's time under which the signal decodes best, if better than without."""
    judged = range(guesses[0].stop, guesses[-1].stop + 1)
    scores = []
    for guess in [None, *guesses]:
        fit = yield from _fit(follower.fork(guess), judged.start, len(judged))
        scores.append(fit.found - fit.denied)
    best = int(np.argmax(scores[1:]))
    return guesses[best] if scores[1 + best] > scores[0] + _MIN_EVIDENCE else None


def _fit(twin: Follower, start: int, length: int | None = None) -> Waiting[Fit]:
    """Run a fork on until the symbols from `start` have been decoded."""
    grid = twin.grid
    fit = Fit()
    while True:
        is_last = twin.is_over or twin.tracker.assessed > start + grid.symbols(_HORIZON_SECONDS)
        is_last = is_last or twin.is_silent_for(PATIENCE_SECONDS)
        for job in twin.finish() if is_last else twin.frames():
            if job is None:
                yield None
            elif isinstance(job, FrameJob) and job.span.stop > start:
                start = start if fit.promised else max(start, job.span.start)
                judged = range(start, start + (length or grid.symbols(_JUDGED_SECONDS)))
                fit += _judge(job, judged)
                if job.span.stop >= judged.stop:
                    return fit
        if is_last:
            return fit
        yield from twin.advance()


def _judge(job: FrameJob, judged: range) -> Fit:
    # One pass, since a second would explain a misfit away as noise.
    last, frame = decode_on_trial(job.frame, 1), job.frame
    assert last.llrs is not None and last.priors is not None
    heard, foretold = (
        np.tanh(np.clip(each, -_CLIP, _CLIP) / 2) for each in (last.llrs, last.priors)
    )
    agreement = heard * foretold
    evidence = np.log1p(agreement)
    # A block interleaver that is out of step still gives a code word, but for the block's edge.
    denied = -np.minimum(in_blocks(evidence, _STRETCH_BITS).sum(axis=1), 0).sum()
    symbols = frame.data - frame.coded.start + job.span.start
    bounds = bits_per_symbol(frame.code.points) * np.searchsorted(
        symbols, [judged.start, judged.stop]
    )
    own = slice(*bounds)
    promised = sum((1 + each) @ np.log1p(each) for each in (agreement[own], -agreement[own])) / 2
    return Fit(float(evidence[own].sum()), float(promised), float(denied))
