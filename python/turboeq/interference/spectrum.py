# SPDX-License-Identifier: GPL-3.0-or-later
"""The interferers' spectrum over time, from what the wanted signal does not explain.

Densities are the variances of equally dense white noise, in units of the antenna's noise level.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from ..estimation.noise import in_band
from ..support.arrays import Complexes, Floats, Integers, Mask, in_blocks, power
from .excess import evidence, local_mean, significant_excess
from .residual import JointChannel

#: A window lasts this many blocks. Its taper leaves it about one and a half.
BLOCKS_PER_WINDOW = 2

# Side lobes at -66 dB, so that a strong carrier stays narrow.
_KAISER_BETA = 9.0
# In blocks and bins: a dot or a sweep, a syllable or a character, and a station that stays.
_SCALES = (((1, 3), 6.0), ((7, 3), 2.8), ((9, 15), 1.8), ((75, 5), 1.45))
# The channel moves within a window, which fills its nulls by about this part of its mean.
_NULL_FILL = 0.1
_FLOOR_SCALES = (((1,), 1.5), ((7,), 1.2))
_COVARIANCE_CELLS = (3, 5)
_STILL_PAIRS = 256
_FLOOR_QUANTILE = 0.3
# The independent values in three bins of one block, at one antenna.
_VALUES_PER_CELL = 2.5


@dataclass(frozen=True)
class Spectrogram:
    """Of a residual: one row a block, with bins from the lowest frequency to the highest."""

    spectra: Complexes
    """Antennas x blocks x windows x bins."""
    measured: Floats
    uncertain: Floats
    """What the symbols' uncertainty amounts to. Both are means over the antennas."""

    @classmethod
    def of(
        cls,
        residual: Complexes,
        channel: JointChannel,
        variances: Floats,
        levels: Floats,
        block: int,
    ) -> "Spectrogram":
        """`variances` are those of the symbols at each pair."""
        size, pairs = 2 * BLOCKS_PER_WINDOW * block, len(variances)
        middles = np.arange(0, pairs, block) + block // 2
        offsets = [-block // 4, block // 4]
        # A window that reached past the end would smear a carrier over the band.
        starts = np.clip(2 * (middles[:, None] + offsets) - size // 2, 0, 2 * pairs - size)
        scaled = residual / np.sqrt(levels)[:, None]
        windows = sliding_window_view(scaled, size, axis=1)[:, starts]
        spectra = fft.fft(windows * taper(size), overwrite_x=True)
        places = (starts.sum(axis=1) // len(offsets) + size // 2) // 2
        uncertain = _channel_densities(channel, places, levels, size)
        uncertain *= local_mean(variances, 3 * block // 2)[places, None].clip(0)
        uncertain += _NULL_FILL * uncertain.mean(axis=1, keepdims=True)
        return cls(spectra, power(spectra).mean(axis=(0, 2)), uncertain)

    def excess(self, equalized: Mask, assumed: Floats | float) -> tuple[Floats, Floats]:
        """The interferers' density in each block and bin, and the floor that it stands on.

        With one antenna, what raises the whole band counts as floor and is left to weights. With
        several it has a direction to be nulled. The arguments are `evidence`'s, a row a block.
        """
        measured, expected = evidence(self.measured, self.uncertain, equalized[:, None], assumed)
        floor = _floor(measured, expected + 1, len(self.spectra))[:, None]
        above = significant_excess(measured, expected + floor, _SCALES)
        if len(self.spectra) == 1:
            return above, floor
        above += floor - 1
        return above, np.ones_like(floor)

    def covariances(self, excess: Floats) -> Complexes:
        """Of noise and interferers between the antennas: antennas x antennas x blocks x bins."""
        antennas = len(self.spectra)
        if antennas == 1:
            return (1 + excess[None, None]).astype(np.complex64)
        products = np.einsum("atwf,btwf->abtf", self.spectra, self.spectra.conj())
        products = local_mean(products.astype(complex), (1, 1, *_COVARIANCE_CELLS))
        strength = np.maximum(np.einsum("aatf->tf", products).real / antennas, 1e-6)
        return np.eye(antennas)[..., None, None] + products * (excess / strength)


def weakest_direction(residual: Complexes, levels: Floats) -> float:
    """The power in the band, over the levels, of the combination of antennas that has the least.

    It is the median over stretches in which a fading interferer keeps its direction. Antennas that
    hear nothing are left out.
    """
    heard = residual.any(axis=1)
    if np.count_nonzero(heard) < 2:
        return 1.0
    stretches = in_blocks(in_band(residual[heard]) / np.sqrt(levels[heard, None]), _STILL_PAIRS)
    covariances = np.einsum("atn,btn->tab", stretches, stretches.conj()) / _STILL_PAIRS
    # By the Marchenko-Pastur law, the least of several reads low.
    by_chance = (1 - np.sqrt((len(stretches) - 1) / _STILL_PAIRS)) ** 2
    weakest = np.linalg.eigvalsh(covariances)[:, 0] / by_chance
    return float(np.median(weakest[weakest > 0])) if (weakest > 0).any() else 1.0


def _floor(measured: Floats, expected: Floats, antennas: int) -> Floats:
    """The flat part of the disturbance in each block: 1, or more during a crash."""
    size = measured.shape[1]
    inner = slice(size // 4, -size // 4)
    ratios = np.sort(local_mean(measured[:, inner] / expected[:, inner], (1, 3)))
    values = _VALUES_PER_CELL * antennas
    by_chance = float(special.gammaincinv(values, _FLOOR_QUANTILE)) / values
    rise = ratios[:, round(_FLOOR_QUANTILE * size / 2)] / by_chance
    found = significant_excess(rise, np.ones_like(rise), _FLOOR_SCALES)
    return 1 + found * expected[:, inner].mean(axis=1)


def _channel_densities(
    channel: JointChannel, places: Integers, levels: Floats, size: int
) -> Floats:
    """What symbols of unit variance give at these pairs, as a mean over the antennas."""
    finer = -(-channel.responses.shape[1] // size)
    shapes = fft.fftshift(fft.fft(channel.responses, finer * size)[:, ::finer], axes=1)
    densities = np.zeros((len(places), size), np.float32)
    for antenna, level in enumerate(levels):
        own = channel.antenna_of == antenna
        densities += power(channel.gains[:, places][own].T @ shapes[own]) / level
    # A symbol's energy is spread over two samples.
    return densities / (2 * len(levels))


@functools.cache
def taper(size: int) -> Floats:
    """With unit energy, and alternating signs that put zero frequency in the middle bin."""
    window = np.kaiser(size, _KAISER_BETA) * (-1.0) ** np.arange(size)
    return (window / np.linalg.norm(window)).astype(np.float32)
