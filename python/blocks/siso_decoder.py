# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder of the message loop."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from turboeq.coding import make_code
from turboeq.streaming.interleaved import decode_interleaved
from turboeq.turbo import decode_step

from .pdus import Pdu
from .siso_base import (
    Stage,
    finite_llrs,
    is_own,
    iteration_of,
    needed,
    without,
)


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
            llrs = finite_llrs(pdu.values(np.float32, len(record.state.llrs)))
            state = decode_step(replace(record.state, llrs=llrs), settings)
            assert state.decoding is not None
            decoding, last = state.decoding, record.pending.ends_with(state, settings) or is_open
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
