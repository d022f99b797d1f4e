# SPDX-License-Identifier: GPL-3.0-or-later
"""How a turbo receiver runs: its equalizer, and what may change from one pass to the next."""

import dataclasses
import inspect
import math
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..coding.code import Code, Decoded
from ..coding.ldpc import ALGORITHMS, MAX_ITERATIONS, LdpcCode
from ..equalization import EQUALIZERS, CustomEqualizer, EqualizerSettings, name_of
from ..equalization.settings import check_equalizer
from ..support.arrays import Floats, clipped
from ..support.errors import InputError, check_integer, check_number, match_name

MATCHED_FILTER_BOUND = "mfb"
RECEIVERS = (*EQUALIZERS, MATCHED_FILTER_BOUND)
MAX_TURBO_ITERATIONS = 200
DEFAULT_LIST_SIZE, MAX_LIST_SIZE = 16, 1024
#: What bidirectional dfe-ep does best with; docs/results/equalizers.md has the measurements.
BIDIRECTIONAL_TUNING = {
    "self_iterations": 1,
    "damping": 0.35,
    "damping_domain": "moments",
    "llr_clip": 8.0,
}


class _Origin:
    """How settings were made. That is no field, so it is not compared, listed or copied."""

    __slots__ = ("_direction_left_out",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True, kw_only=True)
class TurboSettings(_Origin):
    """One turbo receiver. Start from a `preset`, and use `changed` to alter single fields.

    The constructor's defaults are those of the preset ``plain``, not those of `Receiver`. So a
    receiver warns when it is given ``dfe-ep`` with `bidirectional` left out.

    Attributes:
        equalizer: A name as for `equalize`; ``mfb``, the matched-filter bound of simulations; or
            your own function ``(y, taps, noise_variance, points, prior_llrs)`` of one frame, which
            returns the extrinsic ``(mean, variance)`` of its symbols or an array of their LLRs.
        window: (N_p, N_d), or None for the whole block.
        bidirectional: Sweep in both directions, and combine the two. False if left out.
        self_iterations, damping: As for `equalize`: one value, or one for each pass, of which the
            last is kept.
        damping_domain: ``precision`` or ``moments``, as for `equalize`.
        turbo_iterations: The passes after the first.
        llr_scale, llr_clip: The equalizer's LLRs are scaled and then clipped for the decoder.
        ldpc_iterations, ldpc_algorithm: Of an LDPC decoder, in each pass.
        ldpc_keep_state: Let it go on from the last pass's messages, and not start afresh.
        early_stop: End a frame's passes when the decoder is sure of it.
        list_size: How many of a convolutional decoder's likeliest readings are tried against a
            check sequence that fails, in ``hfdl``. Each adds a risk of 1 in 65,536 that a wrong
            frame passes.
    """

    equalizer: str | CustomEqualizer = "dfe-ep"
    window: tuple[int, int] | None = None
    bidirectional: bool | None = None
    self_iterations: int | Sequence[int] = 0
    damping: float | Sequence[float] = 0.0
    damping_domain: str = "precision"
    turbo_iterations: int = 10
    llr_scale: float = 1.0
    llr_clip: float = 50.0
    ldpc_iterations: int = 50
    ldpc_algorithm: str = "sum-product"
    ldpc_keep_state: bool = False
    early_stop: bool = True
    list_size: int = DEFAULT_LIST_SIZE

    def __post_init__(self) -> None:
        self._set(
            _direction_left_out=self.bidirectional is None,
            bidirectional=False if self.bidirectional is None else self.bidirectional,
            equalizer=check_equalizer(self.equalizer, RECEIVERS),
            self_iterations=_schedule(self.self_iterations, "self-iterations"),
            damping=_schedule(self.damping, "damping"),
            turbo_iterations=check_integer(
                self.turbo_iterations, "turbo iterations", 0, MAX_TURBO_ITERATIONS
            ),
            llr_scale=check_number(self.llr_scale, "the LLR scale", 0.01, 100),
            llr_clip=check_number(self.llr_clip, "the LLR clip", 0.01, 1e6),
            ldpc_iterations=check_integer(
                self.ldpc_iterations, "LDPC iterations", 1, MAX_ITERATIONS
            ),
            ldpc_algorithm=match_name(self.ldpc_algorithm, ALGORITHMS, "LDPC algorithm"),
            ldpc_keep_state=bool(self.ldpc_keep_state),
            early_stop=bool(self.early_stop),
            list_size=check_integer(self.list_size, "the list size", 0, MAX_LIST_SIZE),
        )
        # Keep the equalizer's checked and tidied values, so that equal receivers compare equal.
        steps = max(np.size(getattr(self, name)) for name in _SCHEDULED)
        passes = [self.equalizer_at(index) for index in range(steps)]
        for name in _EQUALIZER_OPTIONS:
            values = [getattr(settings, name) for settings in passes]
            while len(values) > 1 and values[-1] == values[-2]:
                values.pop()
            self._set(**{name: values[0] if len(values) == 1 else tuple(values)})

    @staticmethod
    def preset(name: str, **changes: Any) -> "TurboSettings":
        """Named settings, as in ``TurboSettings.preset("receiver", turbo_iterations=10)``.

        Args:
            name: ``receiver``, the default of `Receiver`, ``rx`` and the blocks; ``plain``, the
                paper's DFE-IC EP in one direction and the default of `IdealLink`;
                ``bidirectional``, that in both directions, tuned for a known channel; ``linear``,
                the receiver with LE-IC; or ``classical``, one pass of the hard-decision DFE.
            changes: Fields to replace, as for `changed`.
        """
        return PRESETS[match_name(name, PRESETS, "preset")].changed(**changes)

    def changed(self, **changes: Any) -> "TurboSettings":
        """These settings with some replaced, and the others suited to the result.

        A change to bidirectional ``dfe-ep`` brings its tuning for all that is still at its
        default. A change away from it ends the self-iterations, damping and second direction.

        Args:
            changes: The new values, by the names of their fields.
        """
        changes = {match_name(name, vars(self), "setting"): new for name, new in changes.items()}
        plain = TurboSettings()
        equalizer = check_equalizer(changes.get("equalizer", self.equalizer), RECEIVERS)
        was_tuned = self.equalizer == "dfe-ep" and self.bidirectional
        is_tuned = equalizer == "dfe-ep" and changes.get("bidirectional", self.bidirectional)
        implied: dict[str, Any] = {"bidirectional": None} if self._is_untuned_unawares else {}
        for name, tuned in BIDIRECTIONAL_TUNING.items():
            if is_tuned and not was_tuned and getattr(self, name) == getattr(plain, name):
                implied[name] = tuned
            elif was_tuned and not is_tuned and name in _EQUALIZER_OPTIONS:
                implied |= {name: getattr(plain, name), "bidirectional": False}
        return dataclasses.replace(self, **implied | changes)

    def warn_if_untuned(self) -> None:
        """For a receiver, whose user may believe that fields left out have its defaults. Once."""
        if self._is_untuned_unawares:
            self._set(_direction_left_out=False)
            warnings.warn(
                "TurboSettings(...) gives the plain one-way equalizer, which loses blocks that the "
                "receiver's default decodes. To keep the receiver's tuning, write "
                'TurboSettings.preset("receiver", ...); to do without it, add bidirectional=False',
                stacklevel=_depth_of_caller(),
            )

    def equalizer_at(self, iteration: int) -> EqualizerSettings:
        """The equalizer's settings in one pass, counted from 0."""
        options = {name: getattr(self, name) for name in _EQUALIZER_OPTIONS}
        for name in _SCHEDULED:
            if isinstance(options[name], tuple):
                options[name] = options[name][min(iteration, len(options[name]) - 1)]
        if self.equalizer != MATCHED_FILTER_BOUND:
            options["equalizer"] = self.equalizer
        return EqualizerSettings(**options)

    def limit(self, llrs: Floats) -> Floats:
        """The equalizer's LLRs as the decoder should get them."""
        scaled = llrs if self.llr_scale == 1 else llrs * np.float32(self.llr_scale)
        return clipped(scaled, -self.llr_clip, self.llr_clip)

    def decode(self, code: Code, llrs: Floats, state: Floats | None = None) -> Decoded:
        """Run the decoder on LLRs from `limit`, with the `state` of its last result."""
        if not isinstance(code, LdpcCode):
            return code.decode(llrs)
        return code.decode(
            llrs,
            iterations=self.ldpc_iterations,
            algorithm=self.ldpc_algorithm,
            state=state,
            keep_state=self.ldpc_keep_state,
        )

    def describe(self) -> dict[str, Any]:
        """As JSON values. The constructor takes them back, unless the equalizer is a function."""
        described = {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
        }
        # Checkpoints keep the keys that they had before there was a list.
        if self.list_size == DEFAULT_LIST_SIZE:
            del described["list_size"]
        if callable(self.equalizer):
            described["equalizer"] = f"custom:{name_of(self.equalizer)}"
        return described

    @property
    def _is_untuned_unawares(self) -> bool:
        return self.equalizer == "dfe-ep" and getattr(self, "_direction_left_out", False)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


_SCHEDULED = ("self_iterations", "damping")
_EQUALIZER_OPTIONS = tuple(
    field.name
    for field in dataclasses.fields(EqualizerSettings)
    if field.name != "equalizer" and field.name in TurboSettings.__dataclass_fields__
)


def decaying_damping(floor: float, passes: float) -> tuple[float, ...]:
    """The schedule max(floor, 1 - exp(pass / passes) / 10), for `TurboSettings`' damping.

    Args:
        floor: The damping at which it ends and stays, 0 to 0.9.
        passes: Its time constant, in passes.
    """
    floor = check_number(floor, "the damping's floor", 0, 0.9)
    passes = check_number(passes, "the damping's time constant", 0.1, 50)
    steps = math.ceil(passes * math.log(10 * (1 - floor)))
    return (*(round(1 - math.exp(index / passes) / 10, 6) for index in range(steps)), floor)


def _depth_of_caller() -> int:
    """The stack level of the user's line, by whichever call it entered the library."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames)
    return next((level for level, name in enumerate(packages) if name != "turboeq"), 1)


def _schedule(values: Any, what: str) -> Any:
    if isinstance(values, str) or not np.iterable(values):
        return values
    schedule = tuple(values)
    if not 1 <= len(schedule) <= MAX_TURBO_ITERATIONS + 1 or any(map(np.iterable, schedule)):
        raise InputError(f"{what} takes a number, or a list of 1 to {MAX_TURBO_ITERATIONS + 1}")
    return schedule


PLAIN = TurboSettings(bidirectional=False)
# The tuned bidirectional equalizer, with half the sweeps in the first pass: it is often the last.
RECEIVER_DEFAULTS = PLAIN.changed(
    bidirectional=True, self_iterations=(0, 1), damping=(0.1, 0.35), turbo_iterations=7, llr_clip=20
)
PRESETS = {
    "receiver": RECEIVER_DEFAULTS,
    "plain": PLAIN,
    "bidirectional": PLAIN.changed(bidirectional=True),
    "linear": RECEIVER_DEFAULTS.changed(equalizer="le-ic"),
    "classical": RECEIVER_DEFAULTS.changed(equalizer="dfe-hard", turbo_iterations=0),
}


def check_settings(settings: TurboSettings | None) -> TurboSettings:
    """Return the settings, or the defaults for None, if a signal can be received with them."""
    if settings is None:
        return RECEIVER_DEFAULTS
    if not isinstance(settings, TurboSettings):
        raise InputError(f"settings must be TurboSettings, not {type(settings).__name__}")
    if settings.equalizer == MATCHED_FILTER_BOUND:
        raise InputError("the matched-filter bound needs the symbols sent: only sim has them")
    if settings.window is not None:
        raise InputError("the receiver equalizes whole blocks: a sliding window is for sim only")
    return settings
