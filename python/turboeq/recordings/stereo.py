# SPDX-License-Identifier: GPL-3.0-or-later
"""What two real channels are: I and Q, or audio with the signal in one or both."""

import numpy as np

from ..support.errors import InputError
from .mean_spectrum import MeanSpectrum

IQ = -1

_SILENT = 10 ** (-25 / 10)
_SAME = 0.9
_COHERENT = 0.15


def choose_channel(spectrum: MeanSpectrum, carrier: float, marked_iq: bool, name: str) -> int:
    """`IQ`, or the index of the audio channel to use."""
    totals = spectrum.powers.sum(axis=1)
    if not totals.any():
        return IQ if marked_iq else 0
    louder = int(totals.argmax())
    is_copy = abs(spectrum.cross.real.sum()) >= _SAME * np.sqrt(totals.prod())
    has_signal = [spectrum.has_signal(power, carrier) for power in spectrum.powers]
    if sum(has_signal) == 1 and not marked_iq:
        return has_signal.index(True)
    if is_copy or totals.min() <= _SILENT * totals.max():
        return louder
    power = spectrum.iq_power
    if marked_iq or not all(spectrum.is_mirrored(power, each) for each in spectrum.signals(power)):
        return IQ
    if all(has_signal) and _coherence(spectrum, carrier) > _COHERENT + 2 / spectrum.segments:
        return louder
    cause = "each has a signal of its own" if all(has_signal) else "neither shows a clear signal"
    raise InputError(
        f"{name} has two channels, and {cause}: give --channel left, right or both if it is audio, "
        "or --iq if they are I and Q"
    )


def _coherence(spectrum: MeanSpectrum, carrier: float) -> float:
    band = spectrum.band(carrier)
    shared = np.abs(spectrum.cross[band]) ** 2
    return float(shared.sum() / spectrum.powers[:, band].prod(axis=0).sum())
