# SPDX-License-Identifier: GPL-3.0-or-later
"""The rates that receivers can reach, from the area under their EXIT curves."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..channel import Multipath
from ..simulation.link import IdealLink
from ..simulation.simulate import Receivers, check_levels, named_receivers
from ..support.arrays import Floats
from .channel_rate import can_find_channel_rate, channel_rate
from .transfer import Bench

AREA_NODES = 6
CHANNEL_RATE_BRANCH_STEPS = 1 << 23  # For each frame asked for; it bounds the time taken.


@dataclass(frozen=True, eq=False)
class Rates:
    """Bits a symbol at each Es/N0.

    Attributes:
        esn0: In dB.
        channel: The symmetric information rate; None if the channel fades or is too long.
        turbo: By receiver, the area theorem's rate. For any equalizer but ``map`` it is only an
            upper bound, and may pass `channel`.
        first_pass: By receiver, the rate with no turbo iterations.
    """

    esn0: Floats
    channel: Floats | None
    turbo: dict[str, Floats]
    first_pass: dict[str, Floats]


def achievable_rates(
    link: IdealLink,
    receivers: Receivers = None,
    *,
    esn0: float | Iterable[float],
    frames: int = 16,
    priors: str = "gaussian",
    seed: int = 1,
) -> Rates:
    """Measure the rates on the link's channel and constellation.

    Args:
        link: Its code only sizes the frames.
        receivers: One `TurboSettings`, or several by name; by default the preset ``plain``.
        esn0: The levels, in dB.
        frames: For each value measured.
        priors: ``gaussian`` or ``erasure``. The area theorem is exact for ``map`` with the second.
        seed: Of the bits, the fading, the noise and the priors.
    """
    named = named_receivers(receivers, link)
    levels = np.array(check_levels(esn0, "esn0"))
    noise_variances = np.mean(np.abs(link.points) ** 2) * 10 ** (-levels / 10)
    benches = [Bench(link, float(variance), frames, priors, seed) for variance in noise_variances]
    nodes, weights = np.polynomial.legendre.leggauss(AREA_NODES)
    grid = np.array([0, *(nodes + 1) / 2])
    turbo, first_pass = {}, {}
    for name, receiver in named.items():
        curves = link.bits_per_symbol * np.array(
            [bench.equalizer_curve(receiver, grid) for bench in benches]
        )
        first_pass[name], turbo[name] = curves[:, 0], curves[:, 1:] @ weights / 2
    return Rates(levels, _channel_rates(link, noise_variances, frames, seed), turbo, first_pass)


def _channel_rates(
    link: IdealLink, noise_variances: Floats, frames: int, seed: int
) -> Floats | None:
    if not (link.profile.is_static and can_find_channel_rate(link.channel_length, link.points)):
        return None
    taps = Multipath(link.profile, symbol_rate=link.symbol_rate).symbol_taps(1)
    branches = len(link.points) ** len(taps)
    symbols = int(frames) * min(link.symbols, max(CHANNEL_RATE_BRANCH_STEPS // branches, 64))
    return np.array(
        [
            channel_rate(taps, link.points, variance, symbols, int(seed))
            for variance in noise_variances
        ]
    )
