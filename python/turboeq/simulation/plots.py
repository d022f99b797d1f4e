# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of error rates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..support.files import PathLike
from ..support.intervals import Interval
from ..support.plotting import literal, new_figure, save_figure
from .points import Point, Threshold
from .tally import Tally

AXIS_LABELS = {"ebn0": "Eb/N0 (dB)", "snr": "SNR (dB)"}
MOST_ITERATIONS_SHOWN = 7
MARKERS = "osD^v<>p"

Rate = tuple[str, Callable[[Tally, int], float], Callable[[Tally, int], Interval]]
RATES: tuple[Rate, ...] = (
    ("Bit error rate", Tally.ber, Tally.ber_interval),
    ("Block error rate", Tally.bler, Tally.bler_interval),
)


def plot_error_rates(
    receivers: Mapping[str, list[Point]],
    thresholds: Sequence[Threshold],
    axis: str,
    link: Mapping[str, Any],
    path: PathLike,
) -> None:
    """One receiver is shown by iteration, and several are shown after their last."""
    figure, panels = new_figure(columns=2)
    curves = _curves(receivers)
    for panel, rate in zip(panels, RATES, strict=True):
        for number, (label, points, iteration) in enumerate(curves):
            style = {"color": f"C{number % 10}", "marker": MARKERS[number % len(MARKERS)]}
            _draw_curve(panel, points, axis, rate, iteration, literal(label), style)
        panel.set(xlabel=AXIS_LABELS[axis], ylabel=rate[0], yscale="log")
    for threshold in thresholds:
        if (level := getattr(threshold, axis)) is not None:
            panels[1].plot(level, threshold.bler, "kx")
    if curves:
        panels[0].legend(fontsize="small")
    facts = [
        link[key] for key in ("waveform", "mode", "modulation", "code", "channel") if key in link
    ]
    figure.suptitle(literal(", ".join(map(str, facts))[:100]))
    figure.supxlabel("Bars: 95% intervals. Hollow marks: no errors; the upper end.", size="small")
    save_figure(figure, path)


def _curves(receivers: Mapping[str, list[Point]]) -> list[tuple[str, list[Point], int]]:
    if len(receivers) != 1:
        return [(name, points, -1) for name, points in receivers.items()]
    [(name, points)] = receivers.items()
    passes = min(len(point.iterations) for point in points)
    if passes == 1:
        return [(name, points, -1)]
    # Early iterations differ most.
    shown = np.geomspace(1, passes, MOST_ITERATIONS_SHOWN).round().astype(int) - 1
    iterations = range(passes) if passes <= MOST_ITERATIONS_SHOWN else sorted(set(shown))
    return [(f"{name}, iteration {index}", points, index) for index in iterations]


def _draw_curve(
    panel: Any,
    points: Sequence[Point],
    axis: str,
    rate: Rate,
    iteration: int,
    label: str,
    style: dict[str, str],
) -> None:
    _, value_of, interval_of = rate
    levels = np.array([getattr(point, axis) for point in points])
    values = np.array([value_of(point, iteration) for point in points])
    low, high = np.array([interval_of(point, iteration) for point in points]).T
    seen = values > 0
    panel.plot(levels[seen], values[seen], label=label, markersize=4, **style)
    panel.vlines(levels[seen], low[seen], high[seen], color=style["color"], linewidth=0.8)
    panel.plot(levels[~seen], high[~seen], linestyle="", markerfacecolor="none", **style)
