# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of a sounding."""

import numpy as np

from ..channel.sounding import Sounding
from ..support.arrays import Floats, power
from ..support.files import PathLike
from ..support.plotting import literal, new_figure, save_figure

_RANGE_DB = 30
_COLUMNS = 1500
_NARROWEST_HZ = 1.0


def draw_sounding(sounding: Sounding, title: str, path: PathLike) -> None:
    """The response over time, the delay profile and the scattering function."""
    figure, (course, profile, scatter) = new_figure(columns=3, size=(4.6, 4.2))
    delays, levels = 1e3 * sounding.delays, _decibels(sounding.delay_profile())
    half_tap = 250 / sounding.symbol_rate
    edges = delays[0] - half_tap, delays[-1] + half_tap
    seen = delays[levels > -_RANGE_DB]
    shown = max(seen[0] - 4 * half_tap, edges[0]), min(seen[-1] + 4 * half_tap, edges[1])
    style = {"origin": "lower", "aspect": "auto", "vmin": -_RANGE_DB, "vmax": 0}

    times = sounding.times[0], sounding.times[-1]
    course.imshow(_decibels(_over_time(sounding)).T, extent=(*times, *edges), **style)
    course.set(title="Impulse response", xlabel="Time (s)", ylabel="Delay (ms)", ylim=shown)

    profile.plot(delays, levels, marker=".")
    profile.set(title="Delay profile", xlabel="Delay (ms)", ylabel="Mean power (dB)", xlim=shown)
    profile.set_ylim(-_RANGE_DB, 1)

    shifts, scattering = sounding.scattering()
    scattering, step = _decibels(scattering), shifts[1] - shifts[0]
    extent = shifts[0] - step / 2, shifts[-1] + step / 2, *edges
    image = scatter.imshow(scattering.T, extent=extent, **style)
    widest = 1.3 * max(np.abs(shifts[scattering.max(axis=1) > -_RANGE_DB]).max(), _NARROWEST_HZ)
    scatter.set(title="Scattering function", xlabel="Doppler shift (Hz)", ylabel="Delay (ms)")
    scatter.set(xlim=(max(-widest, extent[0]), min(widest, extent[1])), ylim=shown)
    figure.colorbar(image, ax=scatter, label="dB")
    for panel in (course, scatter):
        panel.grid(False)
    figure.suptitle(literal(title))
    save_figure(figure, path)


def _over_time(sounding: Sounding) -> Floats:
    """Mean powers at even times, and NaN in the gaps."""
    times = sounding.times - sounding.times[0]
    step = max(times[-1] / _COLUMNS, sounding.interval)
    columns = np.rint(times / step).astype(int)
    sums = np.zeros((columns[-1] + 1, sounding.responses.shape[1]))
    np.add.at(sums, columns, power(sounding.responses))
    counts = np.bincount(columns)[:, None]
    return sums / np.where(counts, counts, np.nan)


def _decibels(powers: Floats) -> Floats:
    return 10 * np.log10(powers / np.nanmax(powers) + 1e-12)
