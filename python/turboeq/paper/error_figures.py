# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of error rates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..support.plotting import new_figure
from .curves import Curves
from .laboratory import LDPC_CODES, LDPC_RECEIVERS, Claim, Drawing, Laboratory, decibels
from .receivers import COLOURS, LDPC_ITERATIONS, MAIN_THREE, RSC_ITERATIONS

STYLES = (":", "--", "-")
AT_THE_BOUND_DB = 0.2
SPAN_DB = 17
PANEL_SIZE = (5.5, 4.9)


def bpsk_errors(lab: Laboratory) -> Drawing:
    """BER and convergence with BPSK."""
    curves = lab.rsc_curves("bpsk")
    figure, (left, right) = new_figure(columns=2, size=PANEL_SIZE)
    _draw_iterations(left, curves, (0, 2, RSC_ITERATIONS))
    left.set(title="BPSK, RSC (1, 5/7), Proakis C", xlim=(3, 3 + SPAN_DB))
    bound = curves["MFB"].threshold(0)
    for name, each in curves.items():
        if name != "MFB":
            right.plot(each.thresholds(), ".-", color=COLOURS[name], label=name)
    right.axhline(bound, color=COLOURS["MFB"], label="MFB")
    right.set(xlabel="Turbo iteration", ylabel="Eb/N0 for 1% block errors (dB)", ylim=(5, 13))
    right.set_title("Convergence")
    right.legend(fontsize="small")
    return Drawing(figure, _bpsk_claims(curves, bound))


def _bpsk_claims(curves: Mapping[str, Curves], bound: float) -> list[Claim]:
    ep, app = (np.array(curves[name].thresholds()) for name in ("DFE-IC EP", "DFE-IC APP"))
    lead = np.nan_to_num(app - ep, nan=-np.inf)
    best = int(np.argmax(lead))

    def reached(thresholds: Any) -> str:
        close = np.flatnonzero(thresholds <= bound + AT_THE_BOUND_DB)
        return str(close[0]) if len(close) else f"over {RSC_ITERATIONS}"

    return [
        Claim(
            "BPSK: lead of EP over APP",
            "0.5 dB",
            f"{decibels(lead[best])} at most (T = {best}), "
            f"{decibels(lead[-1])} at T = {RSC_ITERATIONS}",
        ),
        Claim(
            f"BPSK: iterations to come within {AT_THE_BOUND_DB} dB of the MFB",
            "EP 7, APP more",
            f"EP {reached(ep)}, APP {reached(app)}",
        ),
    ]


def higher_order_errors(lab: Laboratory) -> Drawing:
    """BER with 8-PSK and 16-QAM."""
    figure, panels = new_figure(columns=2, size=PANEL_SIZE)
    claims = []
    cases = (("8psk", "8-PSK", "2 dB", "1.2 dB"), ("16qam", "16-QAM", "no figure", "some"))
    for panel, (modulation, title, app_lead, ep_lead) in zip(panels, cases, strict=True):
        curves = lab.rsc_curves(modulation)
        _draw_iterations(panel, curves, (0, 2, RSC_ITERATIONS))
        first = curves["LE-IC"].points[0].ebn0
        panel.set(title=f"{title}, RSC (1, 5/7), Proakis C", xlim=(first, first + SPAN_DB))
        linear, app, ep = (curves[name].threshold(RSC_ITERATIONS) for name in MAIN_THREE)
        claims += [
            Claim(f"{title}: lead of APP over LE-IC", app_lead, decibels(linear - app)),
            Claim(f"{title}: lead of EP over APP", ep_lead, decibels(app - ep)),
        ]
    return Drawing(figure, claims)


def ldpc_errors(lab: Laboratory) -> Drawing:
    """BER of the self-iterated receivers."""
    figure, panels = new_figure(columns=2, size=PANEL_SIZE)
    for panel, (code, rate) in zip(panels, LDPC_CODES.items(), strict=True):
        curves = lab.ldpc_curves(code)
        counts = sorted({count for _, count in curves})
        for (name, count), each in curves.items():
            _draw_ber(panel, each, LDPC_ITERATIONS, name, STYLES[counts.index(count)])
        _finish(panel, LDPC_RECEIVERS, [f"S = {count}" for count in counts])
        panel.set_title(f"16-QAM, LDPC {rate}, Proakis C, T = {LDPC_ITERATIONS}")
    return Drawing(figure, _ldpc_claims(lab))


def _ldpc_claims(lab: Laboratory) -> list[Claim]:
    half, three_quarters = map(lab.ldpc_curves, LDPC_CODES)
    limits = (
        f"{name} {decibels(half[name, 3].threshold(LDPC_ITERATIONS))}" for name in LDPC_RECEIVERS
    )
    _, block, feedback = (
        three_quarters[name, 3].threshold(LDPC_ITERATIONS) for name in LDPC_RECEIVERS
    )
    first = [  # Each receiver gets the better of the two clips.
        np.fmin(three_quarters[name, 0].threshold(0), unclipped.threshold(0))
        for name, unclipped in lab.unclipped_first_pass("ldpc-3-12").items()
    ]
    plain = "Rate 3/4, T = S = 0"
    return [
        Claim("Rate 1/2, S = 3: thresholds", "all near 17 dB", ", ".join(limits)),
        Claim(
            "Rate 3/4, S = 3: lead of DFE-IC over BLE-IC",
            "3 to 3.8 dB",
            f"{decibels(block - feedback)} ({decibels(feedback)} against {decibels(block)})",
        ),
        Claim(f"{plain}: LE-IC", "cannot decode", decibels(first[0])),
        Claim(f"{plain}: BLE-IC", "about 39 dB", decibels(first[1])),
        Claim(f"{plain}: lead of DFE-IC over BLE-IC", "13 dB", decibels(first[1] - first[2])),
    ]


def _draw_iterations(panel: Any, curves: Mapping[str, Curves], iterations: Sequence[int]) -> None:
    for name, each in curves.items():
        shown = zip(iterations, STYLES, strict=True) if each.passes > 1 else [(0, "-")]
        for iteration, style in shown:
            _draw_ber(panel, each, iteration, name, style)
    _finish(panel, list(curves), [f"T = {iteration}" for iteration in iterations])


def _draw_ber(panel: Any, curves: Curves, iteration: int, name: str, style: str) -> None:
    points = [point for point in curves.of(iteration) if point.ber(iteration)]
    levels, rates = [point.ebn0 for point in points], [point.ber(iteration) for point in points]
    panel.plot(levels, rates, style, color=COLOURS[name], marker=".", markersize=3, linewidth=1.2)


def _finish(panel: Any, names: Sequence[str], style_labels: Sequence[str]) -> None:
    for name in names:
        panel.plot([], color=COLOURS[name], label=name)
    for label, style in zip(style_labels, STYLES, strict=True):
        panel.plot([], style, color="grey", label=label)
    panel.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate", yscale="log", ylim=(1e-6, 0.5))
    panel.legend(fontsize="x-small", loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=4)
