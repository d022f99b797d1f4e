# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of a band over time, with each transmission framed and named."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..reception import BurstReport, MessageReport
from ..reception.trace import TimeImage
from ..support.arrays import power
from ..support.files import PathLike
from ..support.plotting import literal, new_figure, save_figure
from .outputs import Origin

_MOST_BINS, _FINEST_HZ = 1536, 20.0
_ROW_SECONDS = 0.05
_SIZE = (16.0, 9.0)
# In dB about the quiet parts of the band. The top is that of the strongest signal, within these.
_BELOW, _ABOVE = 3.0, (15.0, 60.0)
# In symbol rates.
_FRAME_WIDTH = 1.3
_WHOLE, _DAMAGED = "white", "orangered"
# More labels than this would hide the picture. The longest transmissions get them.
_MOST_LABELS = 120


class Waterfall:
    """Its memory does not grow with the signal's length."""

    def __init__(self, sample_rate: float, audio: bool) -> None:
        self._sample_rate, self._audio = sample_rate, audio
        bins = int(np.clip(sample_rate / (2 if audio else 1) / _FINEST_HZ, 16, _MOST_BINS))
        self._size = 2 * fft.next_fast_len(bins if audio else bins // 2, real=True)
        self._row = self._size * max(round(_ROW_SECONDS * sample_rate / self._size), 1)
        self._window = np.hanning(self._size).astype(np.float32)
        self._image = TimeImage(self._size // 2 if audio else self._size, self._row / sample_rate)
        self._pending: list[NDArray] = []
        self._position = 0

    def add_samples(self, samples: NDArray, missing: int) -> None:
        """Take the samples that follow a gap of `missing` others."""
        self._position += missing
        self._pending.append(samples)
        if sum(map(len, self._pending)) < self._row:
            return
        joined = np.concatenate(self._pending)
        rows = len(joined) // self._row
        whole, *self._pending = np.split(joined, [rows * self._row])
        segments = whole.reshape(rows, -1, self._size) * (self._window / self._size)
        powers = power(fft.rfft(segments)[..., :-1] if self._audio else fft.fft(segments))
        powers = powers.mean(axis=1) if self._audio else fft.fftshift(powers.mean(axis=1), 1)
        times = (self._position + (np.arange(rows) + 0.5) * self._row) / self._sample_rate
        self._image.add(times, powers)
        self._position += len(whole)

    def draw(
        self,
        bursts: Sequence[BurstReport],
        messages: Sequence[MessageReport],
        origin: Origin,
        path: PathLike,
    ) -> None:
        levels, seconds = self._image.decibels()
        heard = levels[np.isfinite(levels)] if np.isfinite(levels).any() else np.zeros(1)
        quiet, loud = np.percentile(heard, [25, 99.9])
        tuned = origin.frequency or 0.0
        low, high = (0 if self._audio else -self._sample_rate / 2), self._sample_rate / 2
        figure, (panel,) = new_figure(size=_SIZE)
        image = panel.imshow(
            levels.T - quiet,
            aspect="auto",
            extent=((tuned + low) / 1e3, (tuned + high) / 1e3, seconds, 0),
            vmin=-_BELOW,
            vmax=np.clip(loud - quiet, *_ABOVE),
        )
        figure.colorbar(image, ax=panel, label="dB over the quiet parts", pad=0.01, aspect=40)
        panel.grid(visible=False)
        panel.autoscale(False)
        panel.ticklabel_format(useOffset=False, style="plain")
        utc = origin.utc(0)
        panel.set(
            title=f"Transmissions: {len(bursts)}. Those in red did not give a whole message.",
            xlabel="frequency, kHz",
            ylabel=f"seconds from {utc:%Y-%m-%d %H:%M:%S} UTC" if utc else "time, s",
        )
        damaged = {each.burst.start for each in messages if each.burst and not each.whole}
        for rank, burst in enumerate(sorted(bursts, key=lambda each: -each.duration)):
            is_damaged = burst.fault or burst.lost_blocks or burst.start in damaged
            _mark(panel, burst, origin, _DAMAGED if is_damaged else _WHOLE, rank < _MOST_LABELS)
        save_figure(figure, path)


def _mark(panel: Any, burst: BurstReport, origin: Origin, colour: str, is_labelled: bool) -> None:
    from matplotlib.patches import Rectangle

    middle = ((origin.frequency or 0.0) + burst.frequency) / 1e3
    width = _FRAME_WIDTH * burst.symbol_rate / 1e3
    corner = middle - width / 2, burst.start
    panel.add_patch(Rectangle(corner, width, burst.duration, fill=False, color=colour, lw=0.8))
    if not is_labelled:
        return
    (low, high), (seconds, _) = panel.get_xlim(), panel.get_ylim()
    snr = [] if burst.snr_db is None else [f"{burst.snr_db:.0f} dB"]
    parts = [f"{burst.waveform} {burst.mode}", origin.describe(burst.frequency), *snr]
    # The label lies along a transmission that is long enough to hold it.
    is_long = burst.duration > seconds / 3 and width < (high - low) / 8
    panel.text(
        middle,
        burst.start + burst.duration / 2,
        literal(", ".join(parts)) if is_long else "\n".join(map(literal, parts)),
        rotation=90 if is_long else 0,
        ha="center",
        va="center",
        color=colour,
        fontsize=8 if is_long else 7,
        clip_on=True,
        bbox={"facecolor": "black", "alpha": 0.6, "pad": 1, "linewidth": 0},
    )
