# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells from the spectrum which channels are worth searching, besides the usual one.

Levels are natural logarithms of power. The mean over n independent bins scatters by about
``1 / sqrt(n)`` in noise, and each threshold is a multiple of that.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from .. import _kernels
from ..support.arrays import Floats, upper_median
from ..waveforms.description import BASE_SYMBOL_RATE
from .buffer import Waiting
from .source import Channel, Source

_SLICE_SECONDS = 0.25
SLICES_PER_STEP = 2
STEP_SECONDS = SLICES_PER_STEP * _SLICE_SECONDS
# In slices from a step's start. A burst that starts in the step fills most of `_AFTER`.
_BEFORE, _AFTER = range(-4, 0), range(1, 4)
# Bins across the narrowest channel: enough for a median to pass over a few narrow signals.
_BINS_PER_SYMBOL_RATE = 24
# A median scatters this much more than a mean.
_MEDIAN_SCATTER = 1.25
# In sigma, for each half of a band and for their mean. A 4800 Bd burst at an Es/N0 of -9 dB
# reaches them, which is 5 dB below what can be decoded.
_HALF_CHANGE, _MEAN_CHANGE = 1.0, 2.8
# 30 dB: no fade tilts a signal's band that much, but a receiver's filter that cuts it off does.
_CUT_OFF = 6.9
# In slices from a step's start. The first few lie before the prekey of any word in the step.
_KEY_SLICES, _KEY_BEFORE = range(-5, 2), 4
# A prekey is looked for this many Hz off tune.
_KEY_HZ = 150.0
# A prekey at an Es/N0 of -9 dB raises its bin this much, and noise in one step of 100.
_KEY_RISE = 2.4
# In symbol rates from a signal's centre: its flat top, and the guards beyond the widest pulse.
_PLATEAU, _GUARD = 0.42, (0.68, 0.85)
_SHOULDER = 0.33, 0.47
# A band is searched if its edges are this share of the highest, give or take so many sigma.
_EDGE_SHARE, _EDGE_DOUBT = 0.6, 2.5
# That of a signal 3 dB under the noise.
_CLEAR_EDGE = 0.35
# In a single slice: of the highest edge, and that of a signal about as strong as the noise.
_BRIEF_SHARE, _BRIEF_EDGE = 0.8, 0.6
_SILENCE = 1e-60
# In sigma. Noise alone passes it in about one step of 100, at the cost of a short search.
_PLATEAU_HEIGHT = 3.0
# In symbol rates. Centres are rounded to this, so that a signal keeps its channel.
_CENTRE_STEP = 1 / 6


class BandMonitor:
    """`others` are watched for a change of level, and those that are `keyed` for a prekey too.

    If `roaming` is given, signals of its symbol rate are also looked for all over the input, beyond
    `reach` Hz from its centre.
    """

    def __init__(
        self,
        source: Source,
        others: Sequence[Channel],
        roaming: Channel | None,
        reach: float,
        keyed: Sequence[Channel] = (),
    ) -> None:
        self._source, self._others, self._roaming, self._reach = source, others, roaming, reach
        self._keyed = keyed
        narrowest = min(channel.symbol_rate for channel in filter(None, [*others, roaming]))
        self._slice = max(source.position(_SLICE_SECONDS), 1)
        wanted = fft.next_fast_len(round(_BINS_PER_SYMBOL_RATE * source.sample_rate / narrowest))
        self._size = min(wanted, self._slice)
        self._taper = np.hanning(self._size + 2)[1:-1].astype(np.float32)
        self._bin_hz = source.sample_rate / self._size
        self._lowest = 0.0 if source.audio else source.centre - self._size // 2 * self._bin_hz
        hertz = [
            [each.centre + side * each.symbol_rate for each in others]
            for side in (-_PLATEAU, 0, _PLATEAU)
        ]
        # The lowest, middle and highest bin of each of the others' bands.
        self._bands = np.rint((np.array(hertz) - self._lowest) / self._bin_hz).astype(np.int64)
        sigmas = np.array(
            [self._sigma(bins, len(_AFTER)) for bins in np.diff(self._bands, axis=0)[0]]
        )
        self._scatters = _MEDIAN_SCATTER * sigmas * np.sqrt(1 + len(_AFTER) / len(_BEFORE))
        self._spectrum = functools.lru_cache(maxsize=2 * _AFTER.stop + len(_BEFORE))(self._measure)

    def active(self, step: int) -> Waiting[list[Channel]]:
        """The channels in which a transmission may start during this step."""
        first = step * SLICES_PER_STEP
        yield from self._source.buffer.wait_for((first + _AFTER.stop) * self._slice)
        # The end of the input is no change of level.
        heard = _AFTER[: max(self._source.buffer.end // self._slice - first - _AFTER.start, 0)]
        before, after = (
            np.log(sum(self._spectrum(first + index) for index in part) / len(part))
            for part in (_BEFORE, heard or [0])
        )
        changed = self._changed(before, after)
        keyed = [each for each in self._keyed if self._has_new_carrier(each, first)]
        slices = heard[:2] if any(each.symbol_rate > BASE_SYMBOL_RATE for each in changed) else ()
        brief = [each for index in slices for each in self._clearest(first + index)]
        found = self._fitting(changed, before, after) + brief + keyed + self._plateau(after)
        return list(dict.fromkeys(found))

    def _clearest(self, index: int) -> list[Channel]:
        """The wide channels whose edges stand out in one slice. A burst of half a second fills no
        more than that, and the longer windows mix it with the bursts before and after it."""
        wide = [each for each in self._others if each.symbol_rate > BASE_SYMBOL_RATE]
        levels = np.log(self._spectrum(index))
        edges = [self._edge(each, levels) for each in wide]
        least = max(_BRIEF_SHARE * max(edges), _BRIEF_EDGE)
        return [each for each, edge in zip(wide, edges, strict=True) if edge > least]

    def _fitting(self, changed: list[Channel], before: Floats, after: Floats) -> list[Channel]:
        """One wide signal changes the level of many bands. These have their edges where it does."""
        wide = [each for each in changed if each.symbol_rate > BASE_SYMBOL_RATE]
        if not wide:
            return changed
        change, was_silent = after - before, before.max() < np.log(2 * _SILENCE)
        rose = [upper_median(change[self._bins(each, -_PLATEAU, _PLATEAU)]) > 0 for each in wide]
        edges = [
            self._edge(each, change if up else after) for each, up in zip(wide, rose, strict=True)
        ]
        for channel, up, edge in zip(wide, rose, edges, strict=True):
            bins = (_GUARD[1] - _GUARD[0]) * channel.symbol_rate / self._bin_hz
            doubt = _EDGE_DOUBT * self._sigma(round(bins), len(_AFTER))
            # A band that rose is no rival of one that fell: one burst may follow another.
            least = _EDGE_SHARE * max(
                e for e, alike in zip(edges, rose, strict=True) if alike == up
            )
            if was_silent or not up:
                # With nothing to set it against, the highest edge may be the receiver's filter.
                least = min(least, _CLEAR_EDGE)
            if edge < (least - doubt if up else max(least, doubt)):
                changed.remove(channel)
        return changed

    def _edge(self, channel: Channel, levels: Floats) -> float:
        """How far the outer parts of its band stand above the guards that lie within the input."""
        shoulders, guards = (
            [levels[self._bins(channel, *ends)] for ends in ((-far, -near), (near, far))]
            for near, far in (_SHOULDER, _GUARD)
        )
        whole = 0.8 * (_GUARD[1] - _GUARD[0]) * channel.symbol_rate / self._bin_hz
        floors = [upper_median(each) for each in guards if len(each) > whole]
        floor = np.mean(floors) if floors else upper_median(np.append(levels[:2], levels[-2:]))
        return float(np.mean([upper_median(each) for each in shoulders]) - floor)

    def _bins(self, channel: Channel, low: float, high: float) -> slice:
        """Between two frequencies, in symbol rates from its centre."""
        hertz = (channel.centre + each * channel.symbol_rate - self._lowest for each in (low, high))
        return slice(*(max(round(each / self._bin_hz), 0) for each in hertz))

    def _has_new_carrier(self, channel: Channel, first: int) -> bool:
        """Whether a bin near its centre rises above the rest of its band. That also shows a burst
        that is too weak to change the level, or follows another of the same strength."""
        middle = round((channel.centre - self._lowest) / self._bin_hz)
        half, near = (round(hz / self._bin_hz) for hz in (_PLATEAU * channel.symbol_rate, _KEY_HZ))
        band = slice(max(middle - half, 0), middle + half + 1)
        levels = np.array([self._spectrum(first + index)[band] for index in _KEY_SLICES])
        rises = levels[_KEY_BEFORE:] / levels[:_KEY_BEFORE].sum(axis=0)
        peaks = rises[:, max(half - near, 0) : half + near + 1].max(axis=1, initial=0)
        return bool((peaks > _KEY_RISE * np.sort(rises)[:, rises.shape[1] // 2]).any())

    def _changed(self, before: Floats, after: Floats) -> list[Channel]:
        """A fall counts too, since a weak burst may follow a strong one at once."""
        change, (low, _, high) = after - before, self._bands
        halves = self._bands[:2], self._bands[1:]
        # Gain control hides a rise, but turns it into a fall of all else.
        outside = _kernels.medians(np.concatenate([change, change]), high, low + len(change))
        gains = np.minimum(outside, 0) * (len(change) > 2 * (high - low)) * [[[0]], [[1]]]
        rises = np.abs(_kernels.medians(change, *halves) - gains) / self._scatters
        changed = (rises.min(axis=1) > _HALF_CHANGE) & (rises.sum(axis=1) > 2 * _MEAN_CHANGE)
        if not changed.any():
            return []
        lower, upper = _kernels.medians(after, *halves)
        is_whole = np.abs(lower - upper) <= _CUT_OFF
        return list(itertools.compress(self._others, changed.any(axis=0) & is_whole))

    def _plateau(self, levels: Floats) -> list[Channel]:
        """The clearest signal that is out of the usual channel's reach, if there is one."""
        if (usual := self._roaming) is None:
            return []
        half, near, far = (
            round(part * usual.symbol_rate / self._bin_hz) for part in (_PLATEAU, *_GUARD)
        )
        places = np.arange(len(levels))
        padded = np.full(len(levels) + 2 * far + 1, levels.min())
        padded[far + 1 : -far or None] = _kernels.medians(levels, places - 1, places + 2)
        sums = padded.cumsum()

        def mean(start: int, stop: int) -> Floats:
            upper, lower = sums[far + stop + 1 :], sums[far + start :]
            return (upper[: len(levels)] - lower[: len(levels)]) / (stop - start + 1)

        heights = np.minimum(mean(-half, 0), mean(0, half))
        heights -= np.maximum(mean(-far, -near), mean(near, far))
        heights[:near] = heights[len(heights) - near :] = 0
        if heights.max() < _PLATEAU_HEIGHT * self._sigma(far - near, len(_AFTER)):
            return []
        offsets = self._lowest + places * self._bin_hz - usual.centre
        # The peak is as wide as the gap between the signal's edge and a guard.
        top = heights > 0.8 * heights.max()
        top &= np.abs(offsets - offsets[np.argmax(heights)]) < usual.symbol_rate / 4
        step = _CENTRE_STEP * usual.symbol_rate
        offset = round(offsets[top].mean() / step) * step
        is_near = abs(offsets[top].mean()) < self._reach - step / 2
        return [] if is_near else [replace(usual, centre=usual.centre + offset, offset=offset)]

    def _sigma(self, bins: int, slices: int) -> float:
        # Neighbouring bins of a Hann window share about half of their noise.
        return (2 / (max(bins, 1) * slices * (self._slice // self._size))) ** 0.5

    def _measure(self, index: int) -> Floats:
        start, count = index * self._slice, self._slice // self._size
        samples = self._source.buffer.read(start, start + count * self._size)
        with np.errstate(over="ignore", invalid="ignore"):
            rows = samples.reshape(-1, self._size) * self._taper
            spectra = fft.rfft(rows) if self._source.audio else fft.fft(rows, overwrite_x=True)
            parts = spectra.view(np.float32)
            squares = np.einsum("wk,wk->k", parts, parts)
            powers = (squares[::2] + squares[1::2]).astype(float) / len(rows) + _SILENCE
        powers[~np.isfinite(powers)] = _SILENCE
        return powers if self._source.audio else fft.fftshift(powers)
