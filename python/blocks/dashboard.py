# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard block. Qt is loaded only when one is made."""

from collections import deque
from typing import Any

import numpy as np

from turboeq.modulation.checks import as_finite_complex
from turboeq.streaming.summary import FrameSummary
from turboeq.support.errors import InputError, check_integer, check_number

from .base import Block
from .pdus import Pdu

# A window that is not being drawn must not collect frames for ever.
_UNSEEN_FRAMES = 200
_MAX_COUNT = 1 << 31


class dashboard(Block):
    """Shows the ``monitor`` PDUs of one or two receivers, on the ports ``first`` and ``second``.

    Make it in the Qt thread, and put its ``widget`` into a window.

    Args:
        first_label, second_label: The receivers' names. An empty label hides the second.
    """

    def __init__(self, first_label: str = "Receiver", second_label: str = "") -> None:
        from .dashboard_widget import Dashboard

        super().__init__("dashboard", inputs=["first", "second"])
        self._unseen: deque[tuple[int, FrameSummary]] = deque(maxlen=_UNSEEN_FRAMES)
        labels = [str(first_label), *([str(second_label)] if second_label else [])]
        self.widget: Any = Dashboard(labels, self._unseen)

    def on_first(self, pdu: Pdu) -> None:
        self._unseen.append((0, read_summary(pdu)))

    def on_second(self, pdu: Pdu) -> None:
        self._unseen.append((1, read_summary(pdu)))


def read_summary(pdu: Pdu) -> FrameSummary:
    def count(key: str, lowest: int = 0) -> int:
        return check_integer(pdu.number(key), key, lowest, _MAX_COUNT)

    response, delays = pdu.array("response", np.float32), count("delays", 1)
    if not len(response) or len(response) % delays or not np.isfinite(response).all():
        raise InputError(f"its response must be rows of {delays} finite values")
    return FrameSummary(
        first_symbols=as_finite_complex(pdu.array("first_symbols", np.complex64), "first_symbols"),
        last_symbols=as_finite_complex(pdu.values(np.complex64), "its vector"),
        first_error_rate=check_number(pdu.number("first_error_rate"), "first_error_rate", 0, 1),
        last_error_rate=check_number(pdu.number("last_error_rate"), "last_error_rate", 0, 1),
        response=response.reshape(-1, delays),
        delay_step=check_number(pdu.number("delay_step"), "delay_step", 1e-12, 1),
        passes=count("passes"),
        blocks=count("blocks"),
        lost_blocks=count("lost_blocks"),
    )
