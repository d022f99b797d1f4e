# SPDX-License-Identifier: GPL-3.0-or-later
"""A code behind an interleaver, for a turbo loop on a user's own frames."""

import numpy as np

from ..coding import Code, Decoded
from ..support.arrays import Floats, Integers
from ..support.errors import InputError
from ..turbo.settings import TurboSettings


def decode_interleaved(
    code: Code, llrs: Floats, order: Integers | None, settings: TurboSettings
) -> tuple[Decoded, Floats]:
    """The decoder's result, and its extrinsic LLRs in the order of `llrs`.

    Sent bit i is coded bit ``order[i]``. Bits beyond the code's length only fill the last symbol.
    """
    if len(llrs) < code.coded_bits:
        raise InputError(f"the code has {code.coded_bits} bits, but there are {len(llrs)} LLRs")
    places = np.arange(len(llrs))
    if order is None:
        order = places
    elif not np.array_equal(np.sort(order), places):
        raise InputError(f"the interleaver must hold each number from 0 to {len(llrs) - 1} once")
    coded = np.empty(len(llrs), np.float32)
    coded[order] = llrs
    decoded = settings.decode(code, coded[: code.coded_bits])
    return decoded, np.pad(decoded.extrinsic, (0, len(llrs) - code.coded_bits))[order]
