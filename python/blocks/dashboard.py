# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard block. Qt is loaded only when one is made."""

from collections import deque
from typing import Any

import numpy as np

from turboeq.metering.course import FrameFacts, ShownFrame, Totals
from turboeq.modulation.checks import as_finite_complex
from turboeq.support.errors import InputError, check_integer, check_number

from .base import Block
from .decision_pdus import read_time
from .pdus import Pdu

# A window that is not being drawn must not collect frames for ever.
_UNSEEN = 400
_MAX_COUNT = 1 << 31
# Between frames that do not say when they were heard.
_USUAL_FRAME_SECONDS = 2.0


class dashboard(Block):
    """Shows the ``monitor`` PDUs of one or two receivers, on the ports ``first`` and ``second``.

    For bit errors, give it the ``rates`` of an `error_counter` for each, on ``first_rates`` and
    ``second_rates``. Make it in the Qt thread, and put its ``widget`` into a window.

    Args:
        first_label, second_label: The receivers' names. An empty label hides the second.
    """

    def __init__(self, first_label: str = "Receiver", second_label: str = "") -> None:
        from .dashboard_widget import Dashboard

        super().__init__("dashboard", inputs=["first", "second", "first_rates", "second_rates"])
        self._unseen: deque[tuple[int, ShownFrame | Totals]] = deque(maxlen=_UNSEEN)
        labels = [str(first_label), *([str(second_label)] if second_label else [])]
        self.widget: Any = Dashboard(labels, self._unseen)

    def on_first(self, pdu: Pdu) -> None:
        self._unseen.append((0, read_frame(pdu)))

    def on_second(self, pdu: Pdu) -> None:
        self._unseen.append((1, read_frame(pdu)))

    def on_first_rates(self, pdu: Pdu) -> None:
        self._unseen.append((0, read_totals(pdu)))

    def on_second_rates(self, pdu: Pdu) -> None:
        self._unseen.append((1, read_totals(pdu)))


def read_frame(pdu: Pdu) -> ShownFrame:
    def count(key: str, lowest: int = 0, highest: int = _MAX_COUNT) -> int:
        return check_integer(pdu.number(key), key, lowest, highest)

    response, delays = pdu.array("response", np.float32), count("delays", 1)
    if not len(response) or len(response) % delays or not (np.abs(response) < 1e15).all():
        raise InputError(f"its response must be rows of {delays} finite values")
    time = read_time(pdu, "time", _USUAL_FRAME_SECONDS * pdu.number("frame", 0))
    return ShownFrame(
        first_symbols=as_finite_complex(pdu.array("first_symbols", np.complex64), "first_symbols"),
        last_symbols=as_finite_complex(pdu.values(np.complex64), "its vector"),
        response=response.reshape(-1, delays),
        delay_step=check_number(pdu.number("delay_step"), "delay_step", 1e-12, 1),
        conditions=pdu.text("conditions") or "",
        facts=FrameFacts(
            time=time,
            since=read_time(pdu, "since", 0),
            burst_start=read_time(pdu, "burst_start", time),
            passes=count("passes"),
            blocks=count("blocks"),
            lost_blocks=count("lost_blocks", 0, count("blocks")),
        ),
    )


def read_totals(pdu: Pdu) -> Totals:
    passes = check_integer(pdu.number("passes"), "passes", 1, _MAX_COUNT)

    def column(key: str, width: int = 1) -> np.ndarray:
        values = pdu.array(key, np.int64 if width == 1 else np.float64, width * passes)
        if not (values >= 0).all() or not np.isfinite(values).all():
            raise InputError(f"its {key} must be finite, and not negative")
        return values.astype(float)

    return Totals(
        time=read_time(pdu, "time"),
        since=read_time(pdu, "since"),
        silent_seconds=read_time(pdu, "silent_seconds"),
        bits=column("bits"),
        bit_errors=column("bit_errors"),
        blocks=column("blocks"),
        block_errors=column("block_errors"),
        ber_interval=column("ber_interval", 2).reshape(-1, 2),
    )
