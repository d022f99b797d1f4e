# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes with a systematic encoder and belief propagation."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..support.arrays import Bits, Floats, Integers, Mask
from ..support.errors import InputError, check_integer, check_number, match_name
from .code import Decoded, Puncturing, check_bits, check_llrs, real_array
from .parity_checks import ParityChecks

ALGORITHMS = ("sum-product", "min-sum")
SCHEDULES = ("layered", "flooding")
MAX_ITERATIONS = 10_000

# Below this lifting, a lane for each frame is the better use of a vector.
_SMALLEST_VECTOR_LIFTING = 8


class LdpcCode:
    """The code of a parity-check matrix of any rank.

    Args:
        matrix: zeros and ones, dense or ``scipy.sparse``, with a row for each check.
        punctured: the columns that are not sent, counted from 0.

    Attributes:
        info_columns: the columns that hold the information bits: the earliest that can.
    """

    def __init__(self, matrix: Any, *, punctured: ArrayLike = ()) -> None:
        is_ready = isinstance(matrix, ParityChecks)
        self._checks = matrix if is_ready else ParityChecks.from_matrix(matrix)
        self._plain = self._checks.expanded()
        self._flooding = self._plain.kernel()
        in_vectors = self._checks.lifting >= _SMALLEST_VECTOR_LIFTING
        self._layered = self._checks.kernel() if in_vectors else self._flooding
        try:
            self._encoder = _kernels.LdpcEncoder(self._flooding)
        except ValueError as error:
            raise InputError(str(error)) from error
        sent = _all_but(punctured, self._plain.width)
        self._puncturing = Puncturing(sent)
        self.punctured: Integers = np.flatnonzero(~sent)
        self.info_columns: Integers = self._encoder.info_columns().astype(np.intp)
        self.info_bits = self.info_columns.size
        self.coded_bits = int(np.count_nonzero(sent))
        if not self.info_bits:
            raise InputError("the matrix leaves no information bits; its rows must be the checks")
        if self.coded_bits < self.info_bits:
            raise InputError(
                f"puncturing leaves {self.coded_bits} coded bits for {self.info_bits} "
                "information bits"
            )

    @classmethod
    def from_base_matrix(
        cls, shifts: ArrayLike, lifting: int, *, punctured: ArrayLike = ()
    ) -> "LdpcCode":
        """Make a quasi-cyclic code, which decodes at full speed even one frame at a time.

        Each of `shifts` stands for a square of `lifting` rows: zeros for -1, else the identity
        shifted right by that much. `punctured` lists columns of `shifts`.
        """
        checks = ParityChecks.from_shifts(shifts, lifting)
        sent = np.repeat(_all_but(punctured, checks.width), checks.lifting)
        return cls(checks, punctured=np.flatnonzero(~sent))

    @property
    def matrix(self) -> Any:
        """The parity-check matrix, punctured columns included, as a ``scipy.sparse`` matrix."""
        return self._plain.sparse()

    def encode(self, bits: ArrayLike) -> Bits:
        """Return the coded bits for a frame's information `bits`, or for each row of a batch."""
        frames = check_bits(bits, self.info_bits)
        coded = self._puncturing.remove(self._encoder.encode(np.atleast_2d(frames)))
        return coded if frames.ndim == 2 else coded[0]

    def decode(
        self,
        llrs: ArrayLike,
        *,
        iterations: int = 50,
        algorithm: str = "sum-product",
        normalization: float = 0.8,
        schedule: str = "layered",
        early_stop: bool = True,
        state: ArrayLike | None = None,
        keep_state: bool = False,
    ) -> Decoded:
        """Run belief propagation on the LLRs of a frame, or of each row of a batch.

        Args:
            llrs: of the coded bits. Magnitudes above 64 count as 64.
            iterations: the most that are run.
            algorithm: ``sum-product``, or the faster ``min-sum``, which works in steps of 1/32.
            normalization: the factor on min-sum messages.
            schedule: ``layered``, or ``flooding``, which needs about twice the iterations.
            early_stop: leave a frame as soon as all its checks hold.
            state: the ``state`` of an earlier result, to go on from there with new LLRs.
                It has a row for each frame; a row of zeros starts afresh.
            keep_state: return the state. Needs the layered schedule, as does `state`.
        """
        frames = check_llrs(llrs, self.coded_bits)
        flooding = match_name(schedule, SCHEDULES, "schedule") == "flooding"
        if flooding and (keep_state or state is not None):
            raise InputError("only the layered schedule can keep its state")
        info_llrs, extrinsic, converged, used, last_state = (
            self._flooding if flooding else self._layered
        ).decode(
            self._encoder,
            self._puncturing.restore(np.atleast_2d(frames)),
            None if state is None else self._check_state(state, frames),
            bool(keep_state),
            check_integer(iterations, "the number of decoder iterations", 1, MAX_ITERATIONS),
            match_name(algorithm, ALGORITHMS, "decoding algorithm") == "min-sum",
            check_number(normalization, "the min-sum normalization", 0.1, 1),
            flooding,
            bool(early_stop),
        )
        parts = [info_llrs, self._puncturing.remove(extrinsic), converged, used]
        parts += [last_state] if keep_state else []
        return Decoded(*(part if frames.ndim == 2 else part[0] for part in parts))

    def _check_state(self, state: ArrayLike, frames: Floats) -> Floats:
        messages = check_llrs(state, self._plain.columns.size, "state values")
        if messages.shape[:-1] != frames.shape[:-1]:
            raise InputError(
                f"the state, of shape {messages.shape}, needs a row for each frame of the LLRs, "
                f"of shape {frames.shape}"
            )
        return np.atleast_2d(messages)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), punctured=self.punctured), (self._checks,)


def _all_but(punctured: ArrayLike, width: int) -> Mask:
    columns = real_array(punctured, "the punctured columns")
    if columns.dtype == bool or not np.isin(columns, np.arange(width)).all():
        raise InputError(f"the punctured columns must be whole numbers from 0 to {width - 1}")
    sent = np.ones(width, bool)
    sent[columns.astype(np.intp)] = False
    return sent
