# SPDX-License-Identifier: GPL-3.0-or-later
"""What all codes share: their interface, their result and the checks on their input."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.arrays import Bits, Floats, Integers, Mask
from ..support.errors import InputError


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoder's result. Every array has the batch dimension of the input, if that had one.

    Attributes:
        info_llrs: posterior LLRs of the information bits.
        extrinsic: for each coded bit, the LLR that the other bits give it.
        converged: whether all parity checks hold. Always false for a convolutional code,
            which has no way to tell.
        iterations: the iterations that were run; 1 for a convolutional code.
        state: an LDPC decoder's messages, if it was asked to keep them.
    """

    info_llrs: Floats
    extrinsic: Floats
    converged: Mask
    iterations: Integers
    state: Floats | None = None

    @property
    def bits(self) -> Bits:
        """Hard decisions on the information bits."""
        return (self.info_llrs < 0).view(np.uint8)


class Code(Protocol):
    """A block code with a soft-output decoder."""

    info_bits: int
    coded_bits: int

    def encode(self, bits: ArrayLike) -> Bits: ...

    def decode(self, llrs: ArrayLike) -> Decoded: ...


def real_array(values: ArrayLike, what: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array with rows of equal length") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {array.dtype.name}")
    return array


def check_binary(array: NDArray[Any], what: str) -> Bits:
    """Return an array of zeros and ones as bits."""
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        raise InputError(f"{what} must be 0 or 1, not {array[wrong][0]}")
    return array.astype(np.uint8, copy=False)


def check_bits(bits: ArrayLike, width: int) -> Bits:
    """Return one frame, or a batch of frames, of `width` bits each."""
    return check_binary(_frames(bits, width, "information bits"), "information bits")


def check_llrs(llrs: ArrayLike, width: int, what: str = "LLRs") -> Floats:
    """Return one frame, or a batch of frames, of `width` LLRs each. Infinity means certainty."""
    with np.errstate(over="ignore", invalid="ignore"):
        array = _frames(llrs, width, what).astype(np.float32, copy=False)
        if array.size and np.isnan(array.max()):
            raise InputError(f"the {what} contain NaN; give 0 for an erased bit")
    return array


def _frames(values: ArrayLike, width: int, what: str) -> NDArray[Any]:
    array = real_array(values, f"the {what}")
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise InputError(
            f"this code takes {width} {what} a frame, as shape ({width},) or (frames, {width}), "
            f"not {array.shape}"
        )
    return array


class Puncturing:
    """Which bits of a code word are sent."""

    def __init__(self, sent: Mask) -> None:
        self._length = sent.size
        self._places = None if sent.all() else np.flatnonzero(sent)

    def remove(self, words: NDArray[Any]) -> NDArray[Any]:
        """Keep the values of the bits that are sent."""
        return words if self._places is None else words.take(self._places, axis=-1)

    def restore(self, llrs: Floats) -> Floats:
        """Give the bits that were not sent an LLR of 0."""
        if self._places is None:
            return llrs
        words = np.zeros((len(llrs), self._length), np.float32)
        for word, frame in zip(words, llrs, strict=True):  # Faster than one 2-D assignment.
            word[self._places] = frame
        return words
