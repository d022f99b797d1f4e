# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of how receivers did on one recording, pass by pass."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..support.files import PathLike
from ..support.intervals import Interval
from ..support.plotting import literal, new_figure, save_figure
from .comparison import Score

_MARKERS = "osD^v<>p"
# In passes, so that one receiver's bars do not hide another's.
_STAGGER = 0.05


def draw_comparison(scores: Sequence[Score], path: PathLike) -> None:
    is_test = any(score.test and score.test.last.bits for score in scores)
    has_checks = any(score.blocks for score in scores)
    figure, panels = new_figure(columns=2 if is_test or has_checks else 1)
    for number, score in enumerate(scores):
        style = {"color": f"C{number % 10}", "marker": _MARKERS[number % len(_MARKERS)]}
        label, shift = literal(score.receiver), _STAGGER * (number - (len(scores) - 1) / 2)
        if is_test and score.test:
            bits = [(p.bit_errors, p.bits, p.ber_interval) for p in score.test.passes]
            blocks = [(p.block_errors, p.blocks, p.bler_interval) for p in score.test.passes]
            for panel, rates in zip(panels, (bits, blocks), strict=True):
                _draw_rates(panel, rates, shift, label, style)
            continue
        panels[-1].plot(score.information, label=label, markersize=4, **style)
        if has_checks:
            panels[0].plot(score.lost_blocks, label=label, markersize=4, **style)
    if is_test:
        panels[0].set(ylabel="Bit error rate", yscale="log")
        panels[1].set(ylabel="Block error rate", yscale="log")
        note = "Bars: 95% intervals. Hollow marks: no errors, drawn at half an error."
        figure.supxlabel(note, size="small")
    else:
        panels[-1].set(ylabel="Information in the decoder's input, estimated (bits)")
        if has_checks:
            panels[0].set_ylabel(f"Blocks that fail their check, of {scores[0].blocks}")
            panels[0].set_ylim(0, max(max(score.lost_blocks) for score in scores) * 1.05 + 1)
    for panel in panels:
        panel.set_xlabel("Turbo iteration")
        panel.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    panels[0].legend(fontsize="small")
    save_figure(figure, path)


def _draw_rates(
    panel: Any,
    rates: Sequence[tuple[int, int, Interval]],
    shift: float,
    label: str,
    style: dict[str, str],
) -> None:
    """Each of `rates` is the errors, what they are among, and the interval of their share."""
    if not all(count for _, count, _ in rates):
        return
    values = np.array([max(errors, 0.5) / count for errors, count, _ in rates])
    low, high = np.array([interval for *_, interval in rates]).T
    places, seen = np.arange(len(rates)) + shift, np.array([each[0] > 0 for each in rates])
    panel.plot(places, values, label=label, markerfacecolor="white", markersize=5, **style)
    panel.plot(places[seen], values[seen], linestyle="", markersize=5, **style)
    panel.vlines(places[seen], low[seen], high[seen], color=style["color"], linewidth=0.8)
