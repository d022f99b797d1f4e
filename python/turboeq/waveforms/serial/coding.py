# SPDX-License-Identifier: GPL-3.0-or-later
"""The standards' convolutional code, and its place in the turbo loop."""

import functools
from dataclasses import dataclass

import numpy as np

from ...coding import ConvolutionalCode
from ...support.arrays import Bits, Complexes, Floats, Integers, Mask, block_means, repeat_each
from ...turbo.code import CERTAIN
from ...turbo.settings import TurboSettings
from ..description import Decoding

GENERATORS = (0o133, 0o171)
MEMORY = 6

# At the open ends of a stretch, this many bits stay weak however clean the signal is.
_EDGE = 24
_SEGMENT = 64
# Bits that are this often wrong are noise, and no pass will mend them.
_HOPELESS = 0.4
# Of the coded bits. With fewer, a code of rate 1/2 has nothing to correct with.
_LEAST_HEARD = 0.55
# In expected bit errors a frame.
_NO_DOUBT = 1e-3
_LITTLE_DOUBT = 0.1
_STALLED = 0.9
# Honest LLRs of this size are overruled once in 1000 times at most.
_EMPHATIC = 7.0
_TRUST_BITS = 256
_MAX_OVERRULED = 3
_DISTRUST = np.float32(0.15)


def error_chances(llrs: Floats) -> Floats:
    """The probability that each decision is wrong."""
    odds = np.exp(-np.minimum(np.abs(llrs), 60))
    return odds / (1 + odds)


def _trust(received: Floats, posterior: Floats, info_bits: int) -> Floats:
    """A scale for each message bit's LLR: small where the channel's LLRs were sure and wrong."""
    overruled = np.flatnonzero((np.abs(received) > _EMPHATIC) & (received * posterior < 0))
    parts = overruled * info_bits // len(received) // _TRUST_BITS
    counts = np.bincount(parts, minlength=info_bits // _TRUST_BITS + 1)
    scales = np.where(counts > _MAX_OVERRULED, _DISTRUST, np.float32(1))
    return repeat_each(scales, _TRUST_BITS)[:info_bits]


class StreamEncoder:
    """Starts at zero and runs on from one call to the next."""

    def __init__(self) -> None:
        self._recent = np.zeros(MEMORY, np.uint8)

    def encode(self, bits: Bits) -> Bits:
        joined = np.concatenate([self._recent, bits])
        self._recent = joined[-MEMORY:]
        return open_code(len(joined)).encode(joined)[2 * MEMORY :]


@functools.lru_cache(maxsize=8)
def open_code(info_bits: int) -> ConvolutionalCode:
    return ConvolutionalCode(GENERATORS, info_bits, termination="open")


def without_repeats(sent: Integers, repeats: int) -> Integers:
    """Which coded bit each of these is, in a stream that has every pair `repeats` times."""
    return sent // (2 * repeats) * 2 + sent % 2


@dataclass(frozen=True, eq=False)
class Stretch:
    """What one frame adds to a transmission's stream of bits."""

    start: int
    """Its first message bit."""
    llrs: Floats
    """Of its message bits."""
    coded_llrs: Floats | None
    """The channel's, two a message bit, if the code runs on across frames."""
    doubt: float
    """The number of wrong bits to expect."""
    misfits: Integers
    """The message bits around which a strong signal did not fit the code."""
    provisional: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class SerialCode:
    """The frame code of a stretch of coded or uncoded bits, interleaved and repeated in any way.

    Attributes:
        code: None for no code. An open code spans the frame; a tail-biting one, each block.
        order: Which coded bit each bit on the air is; `coded_bits` for one that is none of them.
            A frame that was cut short has only its first part, and the rest count as erased.
        signs: -1 where a scrambler inverts a bit on the air.
        start: The place of its first message bit in the transmission.
        own: The message bits that no other frame gives, counted within this one; None for all.
        provisional: The signal fell silent here, and may yet come back.
    """

    points: Complexes
    code: ConvolutionalCode | None
    order: Integers
    coded_bits: int
    signs: Floats | None = None
    start: int
    own: range | None = None
    provisional: bool = False

    def decode(self, llrs: Floats, previous: Decoding | None, settings: TurboSettings) -> Decoding:
        order = self.order[: len(llrs)]
        signs = np.float32(1) if self.signs is None else self.signs[: len(llrs)]
        llrs = llrs * signs
        received = self.gather(llrs)
        info, posterior = self._decode(received)
        priors = (np.append(posterior, np.float32(0))[order] - llrs) * signs
        priors[order == self.coded_bits] = 0

        if self.code is None:
            # Otherwise the clip alone would leave every bit in some doubt.
            info = np.where(np.abs(info) < settings.llr_clip, info, np.copysign(CERTAIN, info))
        return self._judge(priors, info, received, _trust(received, posterior, len(info)), previous)

    def gather(self, llrs: Floats) -> Floats:
        """The LLRs of the coded bits, from those of the bits on the air."""
        sums = np.bincount(self.order[: len(llrs)], llrs, self.coded_bits + 1)
        return sums[:-1].astype(np.float32)

    def _decode(self, received: Floats) -> tuple[Floats, Floats]:
        """The posterior LLRs of the message bits and of the coded bits."""
        if self.code is None:
            return received, received
        decoded = self.code.decode(received.reshape(-1, self.code.coded_bits))
        return decoded.info_llrs.ravel(), decoded.extrinsic.ravel() + received

    def _judge(
        self,
        priors: Floats,
        info: Floats,
        received: Floats,
        trust: Floats,
        previous: Decoding | None,
    ) -> Decoding:
        """Decide on the frame's own bits, and on whether another pass could change them."""
        own = range(len(info)) if self.own is None else self.own
        info = (info * trust)[own.start : own.stop]
        runs_on = self.code is not None and self.code.termination == "open"
        bits, chances = (info < 0).view(np.uint8), error_chances(info)
        counted = self._worth_a_pass(chances, received, own, runs_on)
        doubt = float(chances[counted].sum())
        if previous is not None and np.array_equal(bits[counted], previous.bits[counted]):
            finished = doubt < _LITTLE_DOUBT or doubt > _STALLED * previous.state.doubt
        else:
            finished = bool(doubt < _NO_DOUBT and counted.any() and trust.min() == 1)

        coded = (received * trust.repeat(2))[2 * own.start : 2 * own.stop] if runs_on else None
        start = self.start + own.start
        misfits = start + np.flatnonzero(trust[own.start : own.stop] < 1)
        if previous is not None and doubt > 1:
            misfits = np.union1d(misfits, previous.state.misfits)
        stretch = Stretch(start, info, coded, doubt, misfits, self.provisional)
        return Decoding(priors, finished, bits, state=stretch)

    def _worth_a_pass(self, chances: Floats, received: Floats, own: range, runs_on: bool) -> Mask:
        """The message bits that have signal enough for more passes to matter."""
        counted = block_means(chances, _SEGMENT) < _HOPELESS
        if runs_on:
            heard = (received[2 * own.start : 2 * own.stop] != 0).astype(np.float32)
            counted &= block_means(heard, 2 * _SEGMENT) > _LEAST_HEARD
        counted = repeat_each(counted, _SEGMENT)[: len(chances)]
        if runs_on:
            counted[:_EDGE] = counted[-_EDGE:] = False
        return counted
