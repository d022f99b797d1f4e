# SPDX-License-Identifier: GPL-3.0-or-later
"""The demapper of the message loop."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from turboeq import demap
from turboeq.modulation.checks import as_finite_complex, as_llrs
from turboeq.turbo import demap_step

from .pdus import Pdu
from .siso_base import (
    Stage,
    constellation_points,
    is_own,
    needed,
    without,
)


class soft_demapper(Stage):
    """Turns ``symbols`` with their variances, and the priors, into extrinsic ``llrs``.

    `constellation` is only for a user's own frames. `options` are ``llr_scale`` and ``llr_clip``.
    """

    def __init__(self, *, constellation: Any = None, **options: Any) -> None:
        self._points = constellation_points(constellation)
        super().__init__(
            "soft_demapper", ["symbols"], ["llrs"], options, constellation=constellation
        )

    def on_symbols(self, pdu: Pdu) -> None:
        keys = without(pdu, "variance", "llrs")
        if is_own(pdu):
            self.publish("llrs", keys, self.own_settings().limit(self._demap_own(pdu)))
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
