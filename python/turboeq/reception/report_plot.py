# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of a reception: spectrogram, interference, channel, symbols and convergence."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..support.arrays import Complexes
from ..support.files import PathLike
from ..support.plotting import literal, new_figure, save_figure
from .events import BurstReport
from .interference import describe_interference
from .trace import ReceptionTrace, TimeImage

_RANGE_DB = 35
_BURSTS_SHOWN = 4
_SUMMARY_COLUMNS, _SUMMARY_LINES = 44, 28


def draw_reception(trace: ReceptionTrace, bursts: Sequence[BurstReport], path: PathLike) -> None:
    """Write the picture, with empty panels for what was not received."""
    trace.finish_frame()
    figure, panels = new_figure(4, 2, (4.4, 3.7))
    spectrum, removed, channel, summary, first, last, convergence, paths = panels
    half = trace.view_rate / 2
    _image(spectrum, trace.spectrogram, trace.centre - half, trace.centre + half)
    spectrum.set(title="Spectrogram", xlabel="time, s", ylabel="frequency, Hz")
    if trace.interference is not None:
        _image(removed, trace.interference, *trace.interference_band, over_noise=True)
        removed.set(xlim=spectrum.get_xlim(), ylim=spectrum.get_ylim())
    removed.set(title="Interference found and removed", xlabel="time, s", ylabel="frequency, Hz")
    if trace.channel is not None:
        _image(channel, trace.channel, -500 * trace.delay_span, 500 * trace.delay_span)
        channel.set_xlim(spectrum.get_xlim())
    channel.set(title="Estimated channel", xlabel="time, s", ylabel="delay, ms")
    _mark_discontinuities((spectrum, channel), bursts)
    _paths(paths, bursts)

    if course := trace.hardest:
        _constellation(first, course.first_symbols, course.points, "Hardest frame, first pass")
        passes = len(course.information)
        _constellation(last, course.last_symbols, course.points, f"The same, pass {passes}")
    for frame in trace.frames:
        numbers = np.arange(len(frame.information)) + 1
        convergence.plot(numbers, frame.information, "o-", color="C0", alpha=0.5, markersize=3)
    convergence.set(title="Convergence of each frame", xlabel="pass", ylabel="information, bit/bit")
    convergence.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    summary.axis("off")
    summary.text(0, 1, _summary(bursts), va="top", family="monospace", fontsize=8)
    save_figure(figure, path)


def _image(
    panel: Any, image: TimeImage, bottom: float, top: float, *, over_noise: bool = False
) -> None:
    levels, end = image.decibels(1.0 if over_noise else None)
    lowest = 0 if over_noise else -_RANGE_DB
    options = {"aspect": "auto", "origin": "lower", "vmin": lowest, "vmax": lowest + _RANGE_DB}
    shown = panel.imshow(levels, extent=(0, end, bottom, top), **options)
    panel.figure.colorbar(shown, ax=panel, label="dB over the noise" if over_noise else "dB")
    panel.grid(False)


def _mark_discontinuities(panels: Sequence[Any], bursts: Sequence[BurstReport]) -> None:
    times = [each.time for burst in bursts for each in burst.discontinuities]
    for panel in panels:
        panel.vlines(times, 0, 1, "C3", "dashed", transform=panel.get_xaxis_transform())


def _paths(panel: Any, bursts: Sequence[BurstReport]) -> None:
    """Each path's bar is as long as its Doppler spread."""
    for number, burst in enumerate(bursts[:_BURSTS_SHOWN]):
        for path in burst.paths:
            place = path.delay_ms, path.doppler_shift
            panel.errorbar(*place, path.doppler_spread / 2, fmt="o", color=f"C{number}", capsize=3)
            label = f"{path.power_db:+z.1f} dB"
            panel.annotate(label, place, (6, 4), textcoords="offset points", fontsize=8)
    panel.margins(0.25)
    panel.set(title="Paths", xlabel="delay, ms", ylabel="Doppler shift and spread, Hz")


def _constellation(panel: Any, symbols: Complexes, points: Complexes, title: str) -> None:
    limit = 2 * float(np.abs(points).max())
    panel.plot(symbols.real, symbols.imag, ".", markersize=2, alpha=0.4)
    panel.plot(points.real, points.imag, "+", color="C3")
    panel.set(title=title, xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal")


def _summary(bursts: Sequence[BurstReport]) -> str:
    lines = [f"{len(bursts)} transmission(s)"]
    for burst in bursts[:_BURSTS_SHOWN]:
        lines += ["", f"{burst.start:.1f} s: {burst.waveform} {burst.mode}"]
        if burst.snr_db is not None:
            lines.append(f"  SNR {burst.snr_db:.1f} dB, offset {burst.frequency_offset:+.1f} Hz")
            lines.append(f"  spreads {burst.delay_spread_ms:.1f} ms, {burst.doppler_spread:.1f} Hz")
        if burst.blocks:
            lines.append(f"  {burst.lost_blocks} of {burst.blocks} blocks lost")
        notes = [
            *(
                f"{it.time:.1f} s: slip {it.slip_ms:+z.1f} ms, step {it.frequency_step:+z.0f} Hz"
                for it in burst.discontinuities
            ),
            *map(describe_interference, burst.interference),
        ]
        for note in notes:
            lines += textwrap.wrap(
                note, _SUMMARY_COLUMNS, initial_indent="  ", subsequent_indent="    "
            )
    if len(lines) > _SUMMARY_LINES:
        lines[_SUMMARY_LINES - 1 :] = ["..."]
    return "\n".join(map(literal, lines))
