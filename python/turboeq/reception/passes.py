# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver shows of each turbo pass."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Bits, Complexes, Floats, Mask
from ..sync import FrameJob
from ..turbo import Pass


@dataclass(frozen=True, kw_only=True, eq=False)
class PassReport:
    """One frame after one turbo pass, for `Receiver`'s ``on_pass``. Its arrays are read-only.

    Attributes:
        frame: Frames are numbered from 0, as they are decoded.
        iteration: The pass, from 0.
        last: No further pass follows on this frame.
        time: Where the frame's samples start, in seconds from the first sample.
        waveform, mode: Those of its transmission.
        points: The constellation, indexed by label.
        mean, variance: The equalizer's extrinsic estimate of each data symbol.
        llrs: The demapper's extrinsic LLRs of the bits on the air, as the decoder got them.
        priors: The decoder's extrinsic LLRs of the same bits.
        bits: The decoder's decisions; for ``uw`` a row for each block, with its CRC.
        good: Whether each block's check holds. None if the waveform has none.
    """

    frame: int
    iteration: int
    last: bool
    time: float
    waveform: str
    mode: str
    points: Complexes
    mean: Complexes
    variance: Floats
    llrs: Floats
    priors: Floats
    bits: Bits
    good: Mask | None


def report_pass(number: int, job: FrameJob, state: Pass, last: bool) -> PassReport:
    assert state.decoding is not None
    return PassReport(
        frame=number,
        iteration=state.iteration,
        last=last,
        time=job.start,
        waveform=job.lock.transmission.waveform,
        mode=job.lock.transmission.mode,
        points=_read_only(state.frame.code.points),
        mean=_read_only(state.mean),
        variance=_read_only(state.variance),
        llrs=_read_only(state.llrs),
        priors=_read_only(state.decoding.priors),
        bits=_read_only(state.decoding.bits),
        good=_read_only(state.decoding.good),
    )


def _read_only(array: NDArray | None) -> Any:
    """The next pass reads the same memory."""
    if array is None:
        return None
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
