# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes by progressive edge growth."""

import numpy as np

from .. import _kernels
from ..support.errors import InputError, check_integer
from .ldpc import LdpcCode
from .parity_checks import ParityChecks

MAX_PEG_ONES = 3 << 15  # Larger matrices take long to grow, and are then too dense to encode.
_ATTEMPTS = 20


def peg(info_bits: int, coded_bits: int, *, column_weight: int = 3, seed: int = 0) -> LdpcCode:
    """Build a code with `column_weight` ones in each column, and rows of nearly equal weight.

    The same arguments give the same matrix on every platform.
    """
    weight = check_integer(column_weight, "the column weight", 2, 8)
    coded_bits = check_integer(
        coded_bits, "the length of a PEG code", weight + 2, MAX_PEG_ONES // weight
    )
    most = coded_bits - weight - 1
    info_bits = check_integer(info_bits, f"the information bits among {coded_bits}", 1, most)
    seed = check_integer(seed, "the seed", 0, 2**64 - 1)
    # With an even weight all checks add up to zero, so one of them is redundant.
    checks = coded_bits - info_bits + (weight % 2 == 0)
    columns = np.repeat(np.arange(coded_bits), weight)
    for attempt in range(_ATTEMPTS):
        rows = _kernels.peg_edges(coded_bits, checks, weight, seed ^ attempt << 58)
        code = LdpcCode(ParityChecks.from_ones(checks, coded_bits, rows, columns))
        if code.info_bits == info_bits:
            return code
    raise InputError(
        f"found no matrix of column weight {weight} with {info_bits} information bits "
        f"among {coded_bits}; try another length or weight"
    )
