# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer of the message loop."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from turboeq import TurboSettings
from turboeq.equalization import equalize_samples
from turboeq.modulation.checks import as_finite_complex
from turboeq.streaming.own_frames import estimate_channel
from turboeq.support.errors import InputError
from turboeq.turbo import Pass, equalize_step

from .pdus import Pdu
from .records import Record
from .siso_base import (
    Stage,
    constellation_points,
    finite_llrs,
    is_own,
    iteration_of,
    needed,
    without,
)

# How long the equalizer outlasts its source for frames that may yet come round the loop.
_PATIENCE_SECONDS = 3.0
_POLL_SECONDS = 0.002


class siso_equalizer(Stage):
    """Turns the samples on ``frames``, and then each pass's ``priors``, into ``symbols``.

    It first estimates the channel anew, unless a user's own frame brings its taps. `constellation`
    is only for own frames. `options` are those of `turboeq.TurboSettings`, such as ``equalizer``.
    """

    def __init__(self, *, constellation: Any = None, **options: Any) -> None:
        self._points = constellation_points(constellation)
        super().__init__(
            "siso_equalizer",
            ["frames", "priors"],
            ["symbols"],
            options,
            constellation=constellation,
        )
        self._own_frames = self._own_frames_open = 0

    def on_frames(self, pdu: Pdu) -> None:
        if is_own(pdu):
            keys = {"frame": self._own_frames} | pdu.keys | {"samples": pdu.vector}
            priors = pdu.optional_array("priors", np.float32)
            self._equalize_own(pdu, keys, pdu.values(np.complex64), priors, 0)
            self._own_frames += 1
            self._own_frames_open += 1
            return
        with self.working_on(pdu, "samples") as (record, settings):
            frame = record.state.frame
            length = sum(len(seen.samples) for seen in frame.observations)
            samples = as_finite_complex(pdu.values(np.complex64, length), "its vector")
            branches = zip(
                frame.observations, samples.reshape(len(frame.observations), -1), strict=True
            )
            observations = tuple(replace(seen, samples=row) for seen, row in branches)
            self._equalize(pdu, record, Pass(replace(frame, observations=observations)), settings)

    def on_priors(self, pdu: Pdu) -> None:
        if pdu.flag("last"):
            self._own_frames_open -= is_own(pdu)
        elif is_own(pdu):
            samples, keys = pdu.array("samples", np.complex64), pdu.keys | {"priors": pdu.vector}
            self._equalize_own(pdu, keys, samples, pdu.values(np.float32), iteration_of(pdu) + 1)
        else:
            with self.working_on(pdu, "priors") as (record, settings):
                decoding = record.state.decoding
                assert decoding is not None
                priors = finite_llrs(pdu.values(np.float32, len(decoding.priors)))
                state = replace(record.state, decoding=replace(decoding, priors=priors))
                self._equalize(pdu, record, state, settings)

    def advance(self) -> None:
        """Ending here would end the whole cycle, so a user's frames are first seen out of it."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while self.upstream_done and self._own_frames_open > 0:
            if self.serve_inputs():
                deadline = time.monotonic() + _PATIENCE_SECONDS
            elif time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
            else:
                self._own_frames_open = 0
        super().advance()

    def _equalize(self, pdu: Pdu, record: Record, state: Pass, settings: TurboSettings) -> None:
        state = equalize_step(state, settings)
        assert state.mean is not None
        keys = without(pdu, "last") | {"variance": state.variance, "llrs": state.equalizer_llrs}
        self.pass_on("symbols", keys, record, state, state.mean)

    def _equalize_own(
        self, pdu: Pdu, keys: dict, samples: NDArray, priors: NDArray | None, iteration: int
    ) -> None:
        points = needed(self._points, "constellation")
        known = pdu.optional_array("known", np.complex64)
        own: dict[str, object] = {"iteration": iteration, "last": None}
        noise: NDArray | float
        if "taps" in pdu.keys or known is None:
            taps, noise = _given_taps(pdu, len(samples)), pdu.array("noise_variance", np.float32)
        else:
            length = len(samples) - len(known) + 1
            if pdu.number("tap_count", length) != length:
                raise InputError(f"its samples and known symbols leave room for {length} taps")
            stated = pdu.optional_array("noise_variance", np.float32)
            level = None if stated is None or not len(stated) else float(stated.mean())
            taps, noise = estimate_channel(samples, known, points, priors, level)
            own |= {"estimated_taps": taps.ravel(), "estimated_noise_variance": noise}
        settings = self.own_settings().equalizer_at(iteration)
        result = equalize_samples(samples, taps, noise, points, priors, known, settings)
        llrs = None if settings.llrs_follow_from_moments else result.llrs
        self.publish(
            "symbols", keys | own | {"variance": result.variance, "llrs": llrs}, result.mean
        )


def _given_taps(pdu: Pdu, samples: int) -> NDArray:
    if "taps" not in pdu.keys:
        raise InputError("it has no key taps, and no known symbols to estimate them from")
    taps = pdu.array("taps", np.complex64)
    if "tap_count" not in pdu.keys:
        return taps
    if len(taps) != samples * pdu.number("tap_count") or not len(taps):
        raise InputError("its taps must be tap_count values for each sample")
    return taps.reshape(samples, -1)
