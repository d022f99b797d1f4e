# SPDX-License-Identifier: GPL-3.0-or-later
"""What the three soft-in soft-out blocks share."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from turboeq import TurboSettings
from turboeq.modulation.checks import as_llrs
from turboeq.modulation.constellations import as_points, kernel_constellation
from turboeq.streaming.options import given_options
from turboeq.support.arrays import Complexes
from turboeq.support.errors import InputError, check_integer
from turboeq.turbo import RECEIVER_DEFAULTS, Pass, check_settings
from turboeq.turbo.settings import MAX_TURBO_ITERATIONS

from .base import Block
from .faults import live_setter
from .pdus import Pdu
from .records import Record, find

# The options that each block acts on, in the order of the loop.
_OPTIONS_OF = {
    "siso_equalizer": {"equalizer", "window", "bidirectional"}
    | {"self_iterations", "damping", "damping_domain"},
    "soft_demapper": {"llr_scale", "llr_clip"},
    "siso_decoder": {"turbo_iterations", "early_stop"}
    | {"ldpc_iterations", "ldpc_algorithm", "ldpc_keep_state"},
}


class Stage(Block):
    """A step of the turbo loop, for a synchronizer's frames and for a user's own.

    The first kind has the key ``record``. The second carries all that it needs in its PDU, with
    the block's arguments `for_own_frames`. Whatever has no effect on a frame is reported, once.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[str],
        outputs: Sequence[str],
        options: Mapping[str, Any],
        **for_own_frames: Any,
    ) -> None:
        stages = list(_OPTIONS_OF)
        self._earlier_stages = stages[: stages.index(name)]
        self._other_stages = [stage for stage in stages if stage != name]
        self._for_own_frames = [key for key, value in for_own_frames.items() if value is not None]
        self._ignored: set[str] = set()
        self._options: dict[str, Any] = {}
        self._apply(options)
        super().__init__(name, inputs=inputs, outputs=outputs)

    @live_setter
    def set_options(self, **options: Any) -> None:
        """Change `options` from the next PDU on. None gives one its default again."""
        self._apply(options)

    def _apply(self, changes: Mapping[str, Any]) -> None:
        options = given_options({**self._options, **changes})
        settings = RECEIVER_DEFAULTS.changed(**options)
        check_settings(replace(settings, window=None))
        self._options, self._own_settings = options, settings
        self._cached = options, settings

    def own_settings(self) -> TurboSettings:
        """For a user's own frame, which brings no options from one block to the next."""
        self._check_options(self._other_stages, {})
        return self._own_settings

    @contextmanager
    def working_on(self, pdu: Pdu, content: str) -> Iterator[tuple[Record, TurboSettings]]:
        """A synchronizer's frame and its settings. If the work fails, the frame is given up."""
        record = find(pdu, content)
        try:
            with record.loop.working():
                # What an earlier block was told holds here too, as it would in one receiver.
                inherited = {} if content == "priors" else record.options
                options = inherited | self._options
                self._check_options(self._earlier_stages, inherited)
                for name in self._for_own_frames:
                    self._ignore(name, "a synchronizer's frames follow its Link Settings")
                yield replace(record, options=options), self._settings(options)
        except Exception:
            record.pending.lost = True
            record.loop.wake()
            raise

    def pass_on(
        self, port: str, keys: Mapping[str, object], record: Record, state: Pass, values: NDArray
    ) -> None:
        content = "bits" if port == "decoded" else port
        number = record.loop.keep(replace(record, content=content, state=state))
        self.publish(port, {**keys, "record": number, "iteration": state.iteration}, values)

    def _check_options(self, stages: Sequence[str], theirs: dict[str, Any]) -> None:
        """Report what this block was told, and only one of `stages`, told `theirs`, could do."""
        for stage in stages:
            for name in sorted(self._options.keys() & _OPTIONS_OF[stage] - self._ignored):
                in_force = getattr(RECEIVER_DEFAULTS.changed(**theirs), name)
                if getattr(self._own_settings, name) != in_force:
                    self._ignore(name, f"give it to the {stage}")

    def _ignore(self, name: str, reason: str) -> None:
        if name not in self._ignored:
            self._ignored.add(name)
            self.faults.report("ignored_settings", f"{name} has no effect here: {reason}")

    def _settings(self, options: dict[str, Any]) -> TurboSettings:
        known, settings = self._cached
        if known.keys() != options.keys() or any(known[key] is not options[key] for key in known):
            self._cached = options, (settings := RECEIVER_DEFAULTS.changed(**options))
        return check_settings(settings)


def is_own(pdu: Pdu) -> bool:
    return "record" not in pdu.keys


def iteration_of(pdu: Pdu) -> int:
    return check_integer(pdu.number("iteration", 0), "its iteration", 0, MAX_TURBO_ITERATIONS)


def without(pdu: Pdu, *names: str) -> dict[str, object]:
    return {key: value for key, value in pdu.keys.items() if key not in names}


def constellation_points(constellation: Any) -> Complexes | None:
    """From a name, points indexed by label, or a constellation object of GNU Radio."""
    if constellation is None:
        return None
    kernel_constellation(constellation)
    return as_points(constellation)


def needed(value: Any, what: str) -> Any:
    if value is None:
        raise InputError(f"it is not from a synchronizer, and this block was given no {what}")
    return value


def finite_llrs(llrs: NDArray) -> NDArray:
    """The steps add LLRs to priors, so two opposite certainties must not meet."""
    return np.clip(as_llrs(llrs, "its vector"), -1e30, 1e30)
