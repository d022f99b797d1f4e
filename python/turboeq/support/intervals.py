# SPDX-License-Identifier: GPL-3.0-or-later
"""Confidence intervals of error rates."""

CONFIDENCE = 0.95

Interval = tuple[float, float]

_TAIL = (1 - CONFIDENCE) / 2


def binomial_interval(events: float, trials: float) -> Interval:
    """Clopper and Pearson's."""
    from scipy.special import betaincinv  # Loading it would slow the start of every command.

    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0.0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1.0
    return float(low), float(high)


def clustered_interval(events: int, count: int, clusters: int, scatter: float) -> Interval:
    """For `events` in `count` items, which come in independent `clusters` of any sizes.

    `scatter` sums the squares of each cluster's events less its share of them all. The items count
    as the number of independent trials that would scatter as much (Korn and Graubard).
    """
    from scipy.special import stdtrit

    if clusters < 2:
        return 0.0, 1.0
    rate, trials = events / count, float(clusters)
    if 0 < events < count and scatter > 0:
        variance = scatter * clusters / (clusters - 1) / count**2
        doubt = (stdtrit(count - 1, _TAIL) / stdtrit(clusters - 1, _TAIL)) ** 2
        trials = min(doubt * rate * (1 - rate) / variance, count)
    return binomial_interval(rate * trials, trials)


def rate_cells(rate: float | None, interval: Interval) -> tuple[str, str]:
    """A rate and its interval, as text for a table."""
    if rate is None:
        return "-", "-"
    return _short(rate, 2), "..".join(_short(end, 1) for end in interval)


def _short(value: float, digits: int) -> str:
    if value == 0 or value >= 0.01:
        return f"{value:.{digits + 1}g}"
    return f"{value:.{digits}e}".replace("e-0", "e-")
