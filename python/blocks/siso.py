# SPDX-License-Identifier: GPL-3.0-or-later
"""The three blocks of the message loop: equalizer, demapper and decoder."""

import os
import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from turboeq import TurboSettings, demap
from turboeq.coding import make_code
from turboeq.equalization import equalize_samples
from turboeq.modulation.checks import as_finite_complex, as_llrs
from turboeq.streaming.interleaved import decode_interleaved
from turboeq.support.errors import InputError
from turboeq.turbo import Pass, decode_step, demap_step, equalize_step

from .pdus import Pdu
from .records import Record
from .stages import Stage, constellation_points, is_own, iteration_of, needed, without

# How long the equalizer outlasts its source for frames that may yet come round the loop.
_PATIENCE_SECONDS = 3.0
_POLL_SECONDS = 0.002


class siso_equalizer(Stage):
    """Turns the samples on ``frames``, and then each pass's ``priors``, into ``symbols``.

    For a synchronizer's frame it first estimates the channel anew. `constellation` is only for a
    user's own frames. `options` are those of `turboeq.TurboSettings`, such as ``equalizer``.
    """

    def __init__(self, *, constellation: Any = None, **options: Any) -> None:
        self._points = constellation_points(constellation)
        super().__init__("siso_equalizer", ["frames", "priors"], ["symbols"], options)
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
                priors = _limited(pdu.values(np.float32, len(decoding.priors)))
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
        points, taps = needed(self._points, "constellation"), pdu.array("taps", np.complex64)
        if "tap_count" in pdu.keys:
            if len(taps) != len(samples) * pdu.number("tap_count") or not len(taps):
                raise InputError("its taps must be tap_count values for each sample")
            taps = taps.reshape(len(samples), -1)
        noise = pdu.array("noise_variance", np.float32)
        known = pdu.optional_array("known", np.complex64)
        settings = self.own_settings.equalizer_at(iteration)
        result = equalize_samples(samples, taps, noise, points, priors, known, settings)
        llrs = None if settings.llrs_follow_from_moments else result.llrs
        own = {"iteration": iteration, "variance": result.variance, "llrs": llrs, "last": None}
        self.publish("symbols", keys | own, result.mean)


class soft_demapper(Stage):
    """Turns ``symbols`` with their variances, and the priors, into extrinsic ``llrs``.

    `constellation` is only for a user's own frames. `options` are ``llr_scale`` and ``llr_clip``.
    """

    def __init__(self, *, constellation: Any = None, **options: Any) -> None:
        self._points = constellation_points(constellation)
        super().__init__("soft_demapper", ["symbols"], ["llrs"], options)

    def on_symbols(self, pdu: Pdu) -> None:
        keys = without(pdu, "variance", "llrs")
        if is_own(pdu):
            self.publish("llrs", keys, self.own_settings.limit(self._demap_own(pdu)))
            return
        with self.working_on(pdu, "symbols") as (record, settings):
            state = record.state
            assert state.mean is not None
            mean = as_finite_complex(pdu.values(np.complex64, len(state.mean)), "its vector")
            state = replace(state, mean=mean, variance=pdu.array("variance", np.float32, len(mean)))
            if state.equalizer_llrs is not None:
                given = pdu.array("llrs", np.float32, len(state.equalizer_llrs))
                state = replace(state, equalizer_llrs=as_llrs(given, "its llrs"))
            state = demap_step(state, settings)
            assert state.llrs is not None
            self.pass_on("llrs", keys, record, state, state.llrs)

    def _demap_own(self, pdu: Pdu) -> NDArray:
        if "llrs" in pdu.keys:
            return as_llrs(pdu.array("llrs", np.float32), "its llrs")
        points, priors = (
            needed(self._points, "constellation"),
            pdu.optional_array("priors", np.float32),
        )
        return demap(pdu.values(np.complex64), pdu.array("variance", np.float32), points, priors)


class siso_decoder(Stage):
    """Decodes ``llrs``, and publishes ``priors`` for the next pass, and the last pass's bits.

    A synchronizer's frame brings its own code, LDPC or convolutional. For a user's own frames,
    `code` is a code, a name such as ``rsc-7-5`` or a matrix file, with `info_bits` a frame.
    `options` are those of `turboeq.TurboSettings`, such as ``turbo_iterations``.
    """

    def __init__(self, *, code: Any = None, info_bits: int | None = None, **options: Any) -> None:
        is_made = hasattr(code, "coded_bits") and not isinstance(code, str | os.PathLike)
        self._code = code if is_made or code is None else make_code(code, info_bits)
        super().__init__("siso_decoder", ["llrs"], ["priors", "decoded"], options)

    def on_llrs(self, pdu: Pdu) -> None:
        # With nowhere for the priors to go, there is no next pass.
        is_open = not self.is_connected("priors")
        if is_own(pdu):
            self._decode_own(pdu, is_open)
            return
        with self.working_on(pdu, "llrs") as (record, settings):
            assert record.state.llrs is not None
            llrs = _limited(pdu.values(np.float32, len(record.state.llrs)))
            state = decode_step(replace(record.state, llrs=llrs), settings)
            assert state.decoding is not None
            decoding, last = state.decoding, record.flight.ends_with(state, settings) or is_open
            good = None if decoding.good is None else decoding.good.astype(np.uint8)
            keys = pdu.keys | {"last": last, "good": good}
            self.pass_on("priors", keys, record, state, decoding.priors)
            if last:
                self.pass_on("decoded", keys, record, state, decoding.bits)

    def _decode_own(self, pdu: Pdu, is_open: bool) -> None:
        code, settings, iteration = needed(self._code, "code"), self.own_settings, iteration_of(pdu)
        order = pdu.optional_array("interleaver", np.int64)
        decoded, priors = decode_interleaved(code, pdu.values(np.float32), order, settings)
        sure = settings.early_stop and bool(decoded.converged)
        last = is_open or sure or iteration >= settings.turbo_iterations
        keys = without(pdu, "priors") | {"iteration": iteration, "last": last}
        self.publish("priors", keys, priors)
        if last:
            self.publish("decoded", keys | {"samples": None}, decoded.bits)


def _limited(llrs: NDArray) -> NDArray:
    """The steps add LLRs to priors, so two opposite certainties must not meet."""
    return np.clip(as_llrs(llrs, "its vector"), -1e30, 1e30)
