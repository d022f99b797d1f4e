# SPDX-License-Identifier: GPL-3.0-or-later
"""Which equalizer runs, and how."""

import inspect
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .. import _kernels
from ..support.errors import InputError, check_integer, check_number, match_name
from .custom import CustomEqualizer, name_of

_FEEDBACK = {
    "le-ic": _kernels.Feedback.NONE,
    "dfe-ep": _kernels.Feedback.EP,
    "dfe-app": _kernels.Feedback.APP,
    "dfe-papp": _kernels.Feedback.PERFECT_APP,
    "dfe-happ": _kernels.Feedback.HYBRID_APP,
    "dfe-hard": _kernels.Feedback.HARD,
}
EQUALIZERS = (*_FEEDBACK, "map")
SELF_ITERATING = ("le-ic", "dfe-ep")
DAMPING_DOMAINS = ("precision", "moments")
MAX_SELF_ITERATIONS = 100
MAX_WINDOW_SIDE = _kernels.MAX_WINDOW_SIDE
# All give the same filter. The first is the fastest; the others are baselines for benchmarks.
WINDOW_SOLVERS = {
    "cholesky": _kernels.WindowSolver.CHOLESKY,
    "dense-cholesky": _kernels.WindowSolver.DENSE_CHOLESKY,
    "inverse": _kernels.WindowSolver.INVERSE,
    "fresh": _kernels.WindowSolver.FRESH,
}


@dataclass(frozen=True)
class EqualizerSettings:
    """The settings of one pass of an equalizer; `turboeq.equalize` describes them."""

    equalizer: str | CustomEqualizer = "dfe-ep"
    _: KW_ONLY
    window: tuple[int, int] | None = None
    self_iterations: int = 0
    damping: float = 0.0
    damping_domain: str = "precision"
    bidirectional: bool = False
    window_solver: str = "cholesky"

    def __post_init__(self) -> None:
        if not isinstance(self.bidirectional, int | np.bool_):
            raise InputError(f"bidirectional must be True or False, not {self.bidirectional!r}")
        checked = {
            "equalizer": check_equalizer(self.equalizer),
            "window": _checked_window(self.window),
            "self_iterations": check_integer(
                self.self_iterations, "self_iterations", 0, MAX_SELF_ITERATIONS
            ),
            "damping": check_number(self.damping, "damping", 0, 1),
            "damping_domain": match_name(self.damping_domain, DAMPING_DOMAINS, "damping domain"),
            "bidirectional": bool(self.bidirectional),
            "window_solver": match_name(self.window_solver, WINDOW_SOLVERS, "window solver"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        tuning = (self.window, self.self_iterations, self.damping, self.bidirectional)
        if callable(self.equalizer) and any(tuning):
            raise InputError(
                "the window, self-iterations, damping and second direction are settings of the "
                f"built-in equalizers, and would not reach {name_of(self.equalizer)}"
            )
        if (self.self_iterations or self.damping) and self.equalizer not in SELF_ITERATING:
            raise InputError(
                f"{self.equalizer} has no EP messages to iterate or damp; "
                f"self-iterations and damping need {' or '.join(SELF_ITERATING)}"
            )

    @property
    def llrs_follow_from_moments(self) -> bool:
        """Whether ``demap(mean, variance, points, prior_llrs)`` gives this equalizer's LLRs."""
        return not callable(self.equalizer) and self.equalizer not in ("map", "dfe-happ")

    def sweep_options(self) -> Any:
        """These settings as the filter kernels take them."""
        return _kernels.SweepOptions(
            _FEEDBACK[str(self.equalizer)],
            self.self_iterations,
            self.damping,
            self.damping_domain == "moments",
            self.bidirectional,
        )


def check_equalizer(equalizer: Any, names: tuple[str, ...] = EQUALIZERS) -> str | CustomEqualizer:
    """One of `names`, or a callable that takes an equalizer's five arguments."""
    if not callable(equalizer):
        return match_name(equalizer, names, "equalizer")
    try:
        inspect.signature(equalizer).bind(*range(5))
    except ValueError:
        pass  # A compiled function need not tell its signature.
    except TypeError as error:
        raise InputError(
            f"the equalizer {name_of(equalizer)} must take "
            f"(y, taps, noise_variance, points, prior_llrs): {error}"
        ) from None
    return equalizer


def _checked_window(window: Any) -> tuple[int, int] | None:
    if window is None:
        return None
    try:
        before, after = window
    except (TypeError, ValueError):
        raise InputError(
            f"window must be (N_p, N_d), or None for the whole block, not {window!r}"
        ) from None
    return (
        check_integer(before, "the window's N_p", 0, MAX_WINDOW_SIDE),
        check_integer(after, "the window's N_d", 0, MAX_WINDOW_SIDE),
    )
