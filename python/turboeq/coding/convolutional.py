# SPDX-License-Identifier: GPL-3.0-or-later
"""Convolutional codes with the BCJR decoder."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Bits, Mask
from ..support.errors import InputError, check_integer, match_name
from .code import Decoded, Puncturing, check_binary, check_bits, check_llrs, real_array

TERMINATIONS = ("terminated", "tail-biting", "truncated", "open")
MAX_CONSTRAINT_LENGTH = 9
MAX_GENERATORS = 6
MAX_INFO_BITS = 1 << 22


class ConvolutionalCode:
    """A code of rate 1/n, punctured or not, in frames of `info_bits` bits.

    Args:
        generators: one polynomial for each output, such as ``(0o133, 0o171)``. The highest bit
            of the longest one taps the newest bit.
        info_bits: information bits in a frame, not counting a tail.
        feedback: the polynomial of a recursive code. A generator equal to it gives the
            systematic bit: ``(0o7, 0o5)`` with feedback ``0o7`` is the code (1, 5/7).
        termination: ``terminated`` starts at zero and adds a tail that ends there;
            ``tail-biting`` ends where it starts; ``truncated`` starts at zero and ends anywhere;
            ``open`` is a window of a stream, encoded from zero and decoded with both ends unknown.
        puncture: a pattern repeated over the coded bits, tail included, with 1 for a bit that
            is sent; or a matrix with a row for each generator and a column for each step.
    """

    def __init__(
        self,
        generators: Sequence[int],
        info_bits: int,
        *,
        feedback: int | None = None,
        termination: str = "terminated",
        puncture: ArrayLike | None = None,
    ) -> None:
        self.generators = _check_generators(generators)
        self.info_bits = check_integer(
            info_bits, "the number of information bits", 1, MAX_INFO_BITS
        )
        self.feedback = None if feedback is None else _check_polynomial(feedback, "the feedback")
        self.termination = match_name(termination, TERMINATIONS, "termination")
        self.constraint_length = _constraint_length(self.generators, self.feedback)
        memory = self.constraint_length - 1
        steps = self.info_bits + (memory if self.termination == "terminated" else 0)
        self._pattern = _check_pattern(puncture, len(self.generators))
        sent = _repeat(self._pattern, steps * len(self.generators))
        self.coded_bits = int(np.count_nonzero(sent))
        if self.coded_bits < self.info_bits:
            raise InputError(
                f"puncturing leaves {self.coded_bits} coded bits for {self.info_bits} "
                "information bits; 1 marks a bit that is sent"
            )
        self._puncturing = Puncturing(sent)
        self._kernel = _kernels.ConvolutionalCode(
            memory,
            self.generators,
            self.feedback or 1 << memory,
            TERMINATIONS.index(self.termination),
            self.info_bits,
        )
        self._check_circle()

    def encode(self, bits: ArrayLike) -> Bits:
        """Return the coded bits for a frame's information `bits`, or for each row of a batch."""
        frames = check_bits(bits, self.info_bits)
        coded = self._puncturing.remove(self._kernel.encode(np.atleast_2d(frames)))
        return coded if frames.ndim == 2 else coded[0]

    def decode(self, llrs: ArrayLike) -> Decoded:
        """Run the BCJR algorithm on the `llrs` of a frame, or of each row of a batch.

        Inputs may have any size. Outputs are exact up to a magnitude of 30, and level off by 80.
        """
        frames = check_llrs(llrs, self.coded_bits)
        info_llrs, extrinsic = self._kernel.decode(self._puncturing.restore(np.atleast_2d(frames)))
        count = len(info_llrs)
        parts: tuple[Any, ...] = (
            info_llrs,
            self._puncturing.remove(extrinsic),
            np.zeros(count, bool),
            np.ones(count, np.int32),
        )
        return Decoded(*(part if frames.ndim == 2 else part[0] for part in parts))

    def _check_circle(self) -> None:
        try:
            self._kernel.encode(np.empty((0, self.info_bits), np.uint8))
        except ValueError as error:
            raise InputError(
                f"the feedback {self.feedback:#o} cannot be tail-biting over {self.info_bits} "
                "bits, as its response repeats in that time; change the length or the termination"
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(
            type(self), feedback=self.feedback, termination=self.termination, puncture=self._pattern
        )
        return build, (self.generators, self.info_bits)


def _check_polynomial(polynomial: object, what: str) -> int:
    what = f"{what} (write octal as 0o133; constraint length up to {MAX_CONSTRAINT_LENGTH})"
    return check_integer(polynomial, what, 1, (1 << MAX_CONSTRAINT_LENGTH) - 1)


def _check_generators(generators: Sequence[int]) -> tuple[int, ...]:
    array = real_array(generators, "the generators")
    if array.ndim != 1 or not 1 <= array.size <= MAX_GENERATORS:
        raise InputError(f"a convolutional code needs a list of 1 to {MAX_GENERATORS} generators")
    return tuple(_check_polynomial(generator, "a generator") for generator in array.tolist())


def _constraint_length(generators: tuple[int, ...], feedback: int | None) -> int:
    length = max(*generators, feedback or 0).bit_length()
    if length < 2:
        raise InputError("a convolutional code needs a constraint length of at least 2")
    if feedback is not None and feedback.bit_length() < length:
        raise InputError(
            f"the feedback {feedback:#o} must tap the newest bit, so be as long as the generators"
        )
    return length


def _check_pattern(puncture: ArrayLike | None, outputs: int) -> Mask:
    if puncture is None:
        return np.ones(1, bool)
    pattern = check_binary(real_array(puncture, "the puncturing pattern"), "the puncturing pattern")
    if not pattern.size or not (pattern.ndim == 1 or pattern.shape[:-1] == (outputs,)):
        raise InputError(
            f"the puncturing pattern must be a list, or a matrix of {outputs} rows, "
            f"not of shape {pattern.shape}"
        )
    return pattern.T.ravel().astype(bool)


def _repeat(pattern: Mask, length: int) -> Mask:
    return np.tile(pattern, -(-length // pattern.size))[:length]
