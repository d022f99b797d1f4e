# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder of the message loop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from turboeq.coding.names import as_code
from turboeq.streaming.own_frames import decode_interleaved
from turboeq.turbo import decode_step
from turboeq.turbo.stopping import is_sure
from turboeq.waveforms.custom.choices import as_permutation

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

    A synchronizer's frame brings its own code and interleaver.

    Args:
        code: For a user's own frames: a code, a name such as ``rsc-7-5``, or a matrix file.
        info_bits: In each of them.
        interleaver: For those that bring none: sent bit i is coded bit ``interleaver[i]``.
        options: Those of `turboeq.TurboSettings`, such as ``turbo_iterations``.
    """

    def __init__(
        self,
        *,
        code: Any = None,
        info_bits: int | None = None,
        interleaver: Sequence[int] | None = None,
        **options: Any,
    ) -> None:
        self._code = None if code is None else as_code(code, info_bits)
        self._order = None if interleaver is None else np.array(as_permutation(interleaver))
        own = {"code": code, "info_bits": info_bits, "interleaver": interleaver}
        super().__init__("siso_decoder", ["llrs"], ["priors", "decoded"], options, **own)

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
        code, settings, iteration = (
            needed(self._code, "code"),
            self.own_settings(),
            iteration_of(pdu),
        )
        order = pdu.array("interleaver", np.int64) if "interleaver" in pdu.keys else self._order
        state = pdu.optional_array("decoder_state", np.float32) if iteration else None
        decoded, priors = decode_interleaved(code, pdu.values(np.float32), order, settings, state)
        sure = bool(is_sure(code, decoded))
        is_done = bool(decoded.converged) or (sure and iteration > 0 and pdu.flag("sure"))
        last = (
            is_open or (settings.early_stop and is_done) or iteration >= settings.turbo_iterations
        )
        keys = without(pdu, "priors", "sure", "decoder_state") | {
            "iteration": iteration,
            "last": last,
        }
        if last:
            self.publish("priors", keys, priors)
            self.publish("decoded", keys | {"samples": None}, decoded.bits)
        else:
            self.publish("priors", keys | {"sure": sure, "decoder_state": decoded.state}, priors)
