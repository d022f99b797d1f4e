# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of SNR gain, EXIT curves and achievable rates."""

from dataclasses import replace

import numpy as np

from ..analysis.gain import feedback_gain
from ..analysis.plots import draw_exit_curves, draw_gain, draw_rates, draw_trajectory
from ..analysis.rates import Rates, achievable_rates
from ..analysis.transfer import Bench, exit_chart
from ..simulation.link import IdealLink
from ..support.arrays import Floats, Mask
from ..support.plotting import new_figure
from .laboratory import Claim, Drawing, Laboratory
from .receivers import MAIN_THREE, receiver

EXIT_EBN0 = 7.0
FOLLOWING_DB = 0.5
MAP_FRAMES = 16  # Its trellis has 4096 states.
COMPARED_RATES = np.arange(0.5, 2.96, 0.05)


def snr_gain(lab: Laboratory) -> Drawing:
    """G against the SNR, and against the quality of the priors."""
    figure, (left, right) = new_figure(columns=2)
    priors, decisions, levels = [1.0, 0.5, 0.1], [0.0, 0.01, 0.1], list(range(-5, 31))
    prior, decision, level = np.ix_(priors, decisions, levels)
    draw_gain(left, levels, priors, decisions, feedback_gain("proakis-c", level, prior, decision))
    left.set_title("Proakis C, N = 17, N_d = 10")
    grid = np.linspace(0, 1, 51)
    gains = feedback_gain("proakis-c", 15, grid, grid[:, None])
    figure.colorbar(
        right.contourf(grid, grid, gains, np.arange(-7, 7.1), cmap="RdBu_r", extend="both"),
        label="G (dB)",
    )
    right.set(xlabel="Prior variance", ylabel="Decision variance", title="Es/N0 = 15 dB")
    return Drawing(figure)


def exit_curves(lab: Laboratory) -> Drawing:
    """All curves together, and then each of three with its trajectory."""
    names = [*MAIN_THREE, "DFE-IC PAPP", "DFE-IC HAPP", "MAP"]
    receivers = {name: receiver(name) for name in names}
    frames = lab.effort.analysis_frames
    chart = exit_chart(
        IdealLink(), receivers, ebn0=EXIT_EBN0, points=26, frames=frames, seed=lab.seed
    )
    figure, panels = new_figure(columns=3, size=(4.2, 4.2))
    groups = (["LE-IC", "MAP"], ["DFE-IC APP", "DFE-IC EP"], ["DFE-IC PAPP", "DFE-IC HAPP"])
    for panel, group in zip(panels, groups, strict=True):
        draw_exit_curves(panel, chart, group)
        for name in group:
            draw_trajectory(panel, chart, name)
        panel.set_ylim(0.3, 1)
    figure.suptitle(f"BPSK, Proakis C, Eb/N0 = {EXIT_EBN0:g} dB; dashed: the real loop")
    return Drawing(figure)


def bpsk_rates(lab: Laboratory) -> Drawing:
    """Achievable rates with BPSK."""
    receivers = {name: receiver(name) for name in (*MAIN_THREE, "MAP", "Hard DFE")}
    frames = lab.effort.analysis_frames // 2
    rates = achievable_rates(
        IdealLink(), receivers, esn0=range(-10, 21, 2), frames=frames, seed=lab.seed
    )
    figure, (left, right) = new_figure(columns=2)
    turbo = {name: curve for name, curve in rates.turbo.items() if name != "Hard DFE"}
    draw_rates(left, rates, turbo, "BPSK, Proakis C: turbo (upper bounds)")
    draw_rates(right, rates, rates.first_pass, "No turbo iterations")
    return Drawing(figure)


def self_iterated_rates(lab: Laboratory) -> Drawing:
    """Achievable rates with 8-PSK and self-iterations."""
    link = IdealLink(modulation="8psk")
    receivers = {
        f"{name}, S = {count}": receiver(name, count)
        for name in ("LE-IC", "DFE-IC EP")
        for count in (0, 2, 5)
    }
    frames = lab.effort.analysis_frames
    rates = achievable_rates(link, receivers, esn0=range(-4, 33, 2), frames=frames, seed=lab.seed)
    others = {
        "Hard DFE": _first_pass(link, "Hard DFE", rates.esn0, frames, lab.seed),
        "MAP": _first_pass(link, "MAP", rates.esn0, MAP_FRAMES, lab.seed),
    }
    rates = replace(rates, first_pass=rates.first_pass | others)
    figure, (left, right) = new_figure(columns=2)
    draw_rates(left, rates, rates.turbo, "8-PSK, Proakis C: turbo (upper bounds)")
    draw_rates(right, rates, rates.first_pass, "No turbo iterations")
    return Drawing(figure, _rate_claims(rates))


def _first_pass(link: IdealLink, name: str, esn0: Floats, frames: int, seed: int) -> Floats:
    benches = (Bench(link, 10 ** (-level / 10), frames, "gaussian", seed) for level in esn0)
    outputs = [bench.equalizer_curve(receiver(name), np.zeros(1))[0] for bench in benches]
    return link.bits_per_symbol * np.array(outputs)


def _rate_claims(rates: Rates) -> list[Claim]:
    def needed(curve: Floats | None) -> Floats:
        return np.interp(
            COMPARED_RATES, np.maximum.accumulate(np.asarray(curve)), rates.esn0, right=np.inf
        )

    def follows(name: str, paper: str) -> Claim:
        behind = needed(rates.turbo[name]) - needed(rates.channel) > FOLLOWING_DB
        return Claim(
            f"8-PSK: {name} within {FOLLOWING_DB} dB of the channel's rate up to",
            paper,
            _first_rate(behind),
        )

    lead = needed(rates.turbo["LE-IC, S = 5"]) - needed(rates.turbo["DFE-IC EP, S = 2"])
    hard_wins = needed(rates.first_pass["Hard DFE"]) < needed(rates.first_pass["LE-IC, S = 5"])
    return [
        follows("LE-IC, S = 0", "0.75 bit"),
        follows("DFE-IC EP, S = 0", "1 bit"),
        follows("LE-IC, S = 5", "1.85 bit"),
        follows("DFE-IC EP, S = 5", "2.25 bit"),
        Claim(
            "8-PSK: lead of DFE-IC EP, S = 2, over LE-IC, S = 5",
            "at all rates",
            f"{lead.min():.1f} to {lead.max():.1f} dB",
        ),
        Claim(
            "8-PSK, T = 0: the hard DFE passes LE-IC, S = 5, at", "2.75 bit", _first_rate(hard_wins)
        ),
    ]


def _first_rate(condition: Mask) -> str:
    return f"{COMPARED_RATES[condition.argmax()]:.2f} bit" if condition.any() else "over 2.95 bit"
