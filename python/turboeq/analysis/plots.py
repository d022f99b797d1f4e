# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the analyses on a panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..support.arrays import Floats
from ..support.plotting import literal
from .operations import Operations
from .rates import Rates
from .transfer import ExitChart

LINE_STYLES = ("-", "--", ":", "-.")


def draw_exit_curves(panel: Any, chart: ExitChart, names: Sequence[str]) -> None:
    """The named equalizers' curves, and the decoder's with its axes swapped."""
    for name in names:
        panel.plot(chart.prior, chart.equalizers[name], _colour(chart, name), label=literal(name))
    panel.plot(chart.decoder, chart.prior, "k", label="decoder")
    panel.set(xlabel="Information into the equalizer", ylabel="Information out of the equalizer")
    panel.set(xlim=(0, 1), ylim=(0, 1))
    panel.legend(fontsize="small", loc="lower right")


def draw_trajectory(panel: Any, chart: ExitChart, name: str) -> None:
    """The staircase that the real loop climbs."""
    equalized, decoded = chart.trajectories[name].T
    across, up = np.repeat([0, *decoded], 2)[:-1], np.repeat([0, *equalized], 2)[1:]
    panel.plot(across, up, _colour(chart, name), linestyle="--", linewidth=1)


def draw_rates(panel: Any, rates: Rates, curves: Mapping[str, Floats], title: str) -> None:
    """Some of the rates, none shown above the channel's."""
    ceiling = np.inf if rates.channel is None else rates.channel
    for number, (name, curve) in enumerate(curves.items()):
        style = {"color": f"C{number % 10}", "marker": ".", "label": literal(name)}
        panel.plot(rates.esn0, np.minimum(curve, ceiling), **style)
    if rates.channel is not None:
        panel.plot(rates.esn0, rates.channel, "k--", label="symmetric information rate")
    panel.set(xlabel="Es/N0 (dB)", ylabel="Bits a symbol", title=title)
    panel.legend(fontsize="x-small", loc="lower right")


def draw_gain(
    panel: Any,
    esn0: Sequence[float],
    priors: Sequence[float],
    decisions: Sequence[float],
    gains: Floats,
) -> None:
    """`gains` is indexed by prior variance, decision variance and level."""
    for row, prior in enumerate(priors):
        for column, decision in enumerate(decisions):
            style = {"color": f"C{row % 10}", "linestyle": LINE_STYLES[column % len(LINE_STYLES)]}
            marker = "." if len(esn0) == 1 else ""
            label = f"prior {prior:g}, decision {decision:g}"
            panel.plot(esn0, gains[row, column], marker=marker, label=label, **style)
    panel.set(xlabel="Es/N0 (dB)", ylabel="G (dB)")
    panel.legend(fontsize="small", title="Variances")


def draw_operations(panel: Any, counts: Mapping[str, Operations]) -> None:
    """A bar for each receiver, in its three parts."""
    places, left = np.arange(len(counts)), np.zeros(len(counts))
    for part in ("equalizer", "demapper", "decoder"):
        widths = np.array([getattr(each, part) for each in counts.values()])
        panel.barh(places, widths, left=left, label=part)
        left = left + widths
    panel.set_yticks(places, [literal(name) for name in counts])
    panel.set(xlabel="Operations a symbol in one pass")
    panel.legend(fontsize="small")


def _colour(chart: ExitChart, name: str) -> str:
    return f"C{list(chart.equalizers).index(name) % 10}"
