# SPDX-License-Identifier: GPL-3.0-or-later
"""For a turbo loop on a user's own frames: their channel, and a code behind an interleaver."""

import numpy as np

from ..coding import Code, Decoded
from ..equalization.frames import MAX_TAPS
from ..estimation import SoftSymbols
from ..estimation.symbol_spaced import TapEstimate, estimate_taps
from ..modulation import bits_per_symbol, soft_map
from ..modulation.checks import as_finite_complex, as_llrs
from ..support.arrays import Complexes, Floats, Integers
from ..support.errors import InputError, check_integer, check_number
from ..turbo.settings import TurboSettings


def estimate_channel(
    samples: Complexes,
    known: Complexes,
    points: Complexes,
    priors: Floats | None,
    noise_variance: float | None,
) -> TapEstimate:
    """From the `known` symbols, and from the others as far as the decoder's `priors` go."""
    what = "the number of taps, which is one more than its samples less its known symbols,"
    length = check_integer(len(samples) - len(known) + 1, what, 1, MAX_TAPS)
    is_data = np.isnan(known)
    mean = as_finite_complex(np.where(is_data, 0, known), "its known symbols")
    if np.count_nonzero(mean) < length:
        raise InputError(f"{np.count_nonzero(mean)} known symbols cannot show {length} taps")
    bits = np.count_nonzero(is_data) * bits_per_symbol(points)
    llrs = np.zeros(bits, np.float32) if priors is None else as_llrs(priors, "its priors")
    if len(llrs) != bits:
        raise InputError(f"its data symbols hold {bits} bits, but there are {len(llrs)} priors")
    variance = np.zeros(len(known), np.float32)
    if bits:
        mean[is_data], variance[is_data] = soft_map(llrs, points)
    if noise_variance is not None:
        noise_variance = check_number(noise_variance, "its noise_variance", 1e-30, 1e30)
    heard = as_finite_complex(samples, "its samples")
    return estimate_taps(heard, SoftSymbols(mean, variance), noise_variance)


def decode_interleaved(
    code: Code, llrs: Floats, order: Integers | None, settings: TurboSettings, state: Floats | None
) -> tuple[Decoded, Floats]:
    """The decoder's result, going on from `state`, and its extrinsic LLRs in the order of `llrs`.

    Sent bit i is coded bit ``order[i]``. Bits beyond the code's length only fill the last symbol,
    and `order` may leave them out.
    """
    if len(llrs) < code.coded_bits:
        raise InputError(f"the code has {code.coded_bits} bits, but there are {len(llrs)} LLRs")
    places = np.arange(len(llrs))
    if order is None or len(order) == code.coded_bits:
        order = places if order is None else np.append(order, places[code.coded_bits :])
    if not np.array_equal(np.sort(order), places):
        raise InputError(f"the interleaver must hold each number from 0 to {len(llrs) - 1} once")
    coded = np.empty(len(llrs), np.float32)
    coded[order] = llrs
    decoded = settings.decode(code, coded[: code.coded_bits], state)
    return decoded, np.pad(decoded.extrinsic, (0, len(llrs) - code.coded_bits))[order]
