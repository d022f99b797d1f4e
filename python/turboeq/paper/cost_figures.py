# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of operation counts."""

from typing import Any

import numpy as np

from ..analysis.filter_cost import Window
from ..analysis.operations import count_operations, detection
from ..simulation.link import IdealLink
from ..support.plotting import new_figure
from ..turbo.settings import TurboSettings
from .curves import Curves
from .laboratory import LDPC_CODES, Claim, Drawing, Laboratory
from .receivers import COLOURS, LDPC_ITERATIONS, MAIN_THREE, ldpc_receiver, receiver

BLOCK = 2048
SHORT_BLOCK = 32
LENGTHS = np.arange(2, 41)
BITS = {"BPSK": 1, "QPSK": 2, "16-QAM": 4, "64-QAM": 6}
COST_TICKS = (1000, 2000, 5000, 10000, 20000, 50000)
PANELS = (
    ("LE-IC: Cholesky updates / recursive inverse", (0.3, 1.1), "linear"),
    ("DFE-IC EP / LE-IC", (1, 1.6), "linear"),
    ("MAP / LE-IC", (0.1, 100), "log"),
)


def complexity_ratios(lab: Laboratory) -> Drawing:
    """Ratios of operation counts against the channel's length."""
    figure, (saving, feedback, optimum) = new_figure(columns=3, size=(4.2, 4))
    for number, (name, bits) in enumerate(BITS.items()):
        linear = _costs("le-ic", bits)
        style = {"color": f"C{number}", "label": name}
        saving.plot(LENGTHS, linear / _costs("le-ic", bits, "inverse"), **style)
        saving.plot(LENGTHS, linear / _costs("le-ic", bits, "full-inverse"), f"C{number}--")
        feedback.plot(LENGTHS, _costs("dfe-ep", bits) / linear, **style)
        optimum.plot(LENGTHS, _costs("map", bits) / linear, **style)
    saving.plot([], "k--", label="inverse with both triangles")
    for panel, (title, limits, scale) in zip((saving, feedback, optimum), PANELS, strict=True):
        panel.set(xlabel="Taps L", yscale=scale, ylim=limits)
        panel.set_title(title, size="medium")
        panel.legend(fontsize="small")
    saving.set_ylabel("Ratio of operations")
    optimum.set_xlim(2, 12)
    return Drawing(figure, _ratio_claims())


def _ratio_claims() -> list[Claim]:
    def saving(taps: int, block: int) -> str:
        ours, *theirs = (
            _cost("le-ic", taps, 1, method, block)
            for method in ("cholesky", "inverse", "full-inverse")
        )
        one, both = (1 - ours / cost for cost in theirs)
        return f"{one:.0%} (inverse with one triangle), {both:.0%} (both)"

    longest = int(LENGTHS[-1])
    extra = _cost("dfe-ep", longest, 1) / _cost("le-ic", longest, 1) - 1
    subject = "Saving of Cholesky updates"
    return [
        Claim(f"{subject}, L = 5, K = {BLOCK}", "30% for long blocks", saving(5, BLOCK)),
        Claim(f"{subject}, L = {longest}, K = {BLOCK}", "up to 50%", saving(longest, BLOCK)),
        Claim(
            f"{subject}, L = {longest}, K = {SHORT_BLOCK}",
            "75% for short blocks",
            saving(longest, SHORT_BLOCK),
        ),
        Claim(f"Cost of DFE-IC above LE-IC, L = {longest}", "7%", f"{extra:.0%}"),
    ]


def _costs(equalizer: str, bits: int, method: str = "cholesky") -> Any:
    return np.array([_cost(equalizer, int(taps), bits, method) for taps in LENGTHS])


def _cost(
    equalizer: str, taps: int, bits: int, method: str = "cholesky", block: int = BLOCK
) -> float:
    window = Window.of_paper(taps)
    settings = TurboSettings(equalizer=equalizer, window=(window.past, window.future))
    return sum(detection(settings, taps, bits, block, method=method))


def rsc_trade_off(lab: Laboratory) -> Drawing:
    """The cost of each threshold, with the convolutional code."""
    figure, [panel] = new_figure(size=(7.5, 5.3))
    for modulation, title, style in (
        ("bpsk", "BPSK", "o-"),
        ("8psk", "8-PSK", "s--"),
        ("16qam", "16-QAM", "^:"),
    ):
        link, curves = IdealLink(modulation=modulation), lab.rsc_curves(modulation)
        for name in MAIN_THREE:
            _draw_path(panel, link, receiver(name), curves[name], style, name, f"{name}, {title}")
    _finish(panel, "RSC (1, 5/7), Proakis C; a mark for each turbo iteration")
    return Drawing(figure)


def ldpc_trade_off(lab: Laboratory) -> Drawing:
    """The cost of each threshold, with the LDPC codes."""
    figure, panels = new_figure(columns=2, size=(5.5, 4.9))
    costs = {}
    for panel, (code, rate) in zip(panels, LDPC_CODES.items(), strict=True):
        link, curves = IdealLink(modulation="16qam", code=code), lab.ldpc_curves(code)
        for (name, count), each in curves.items():
            settings, style = ldpc_receiver(name, code, count), {0: "o:", 1: "s--", 3: "^-"}[count]
            path = _draw_path(panel, link, settings, each, style, name, f"{name}, S = {count}")
            costs[code, name, count] = path[LDPC_ITERATIONS]
        _finish(panel, f"16-QAM, LDPC {rate}; a mark for each turbo iteration")
    ratio = costs["ldpc-3-12", "DFE-IC EP", 3] / costs["ldpc-3-12", "BLE-IC", 3]
    subject = "Rate 3/4, S = 3: cost of DFE-IC over that of BLE-IC"
    return Drawing(figure, [Claim(subject, "1/3", f"{ratio:.1f}")])


def _draw_path(
    panel: Any,
    link: IdealLink,
    settings: TurboSettings,
    curves: Curves,
    style: str,
    name: str,
    label: str,
) -> list[float]:
    costs = [_cost_up_to(link, settings, curves, last) for last in range(curves.passes)]
    panel.plot(curves.thresholds(), costs, style, color=COLOURS[name], markersize=3.5, label=label)
    return costs


def _cost_up_to(link: IdealLink, settings: TurboSettings, curves: Curves, last: int) -> float:
    """Every pass is paid for, with the decoder iterations seen just past the threshold."""
    total = 0.0
    for iteration, counts in enumerate(curves.of(last)[-1].iterations[: last + 1]):
        used = counts.decoder_iterations / counts.frames_run if counts.frames_run else 1
        total += count_operations(link, settings, iteration=iteration, ldpc_iterations=used).total
    return total


def _finish(panel: Any, title: str) -> None:
    panel.set(xlabel="Eb/N0 for 1% block errors (dB)", ylabel="Operations a symbol", yscale="log")
    low, high = panel.get_ylim()
    ticks = [tick for tick in COST_TICKS if low <= tick <= high]
    panel.set_yticks(ticks, map(str, ticks))
    panel.set_title(title, size="medium")
    panel.legend(fontsize="x-small", loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3)
