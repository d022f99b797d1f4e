# SPDX-License-Identifier: GPL-3.0-or-later
"""Says what HFDL's PDUs hold."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from turboeq.reception.hfdl import FORMS, HfdlListener
from turboeq.support.errors import InputError, match_name
from turboeq.support.files import PathLike

from .base import Block
from .pdus import Pdu


@dataclass(frozen=True)
class _Heard:
    mode: str
    start: float
    frequency: float
    snr_db: float | None


class hfdl_listener(Block):
    """Reads the PDUs on ``messages``, which takes a receiver's ``messages`` and ``damaged`` ports.

    Each squitter and good LPDU is written out, and published on ``lines`` as UTF-8.

    Args:
        form: ``text``, or ``json`` for a line with dumphfdl's keys.
        path: A file to append to; ``-`` for standard output, and None or empty for neither.
        frequency: The radio frequency that 0 Hz of the receiver's input stands for, if known.
        live: Date the first sample by the computer's clock. Otherwise times count from it.
    """

    def __init__(
        self,
        form: str = "text",
        path: PathLike | None = "-",
        *,
        frequency: float | None = None,
        live: bool = False,
    ) -> None:
        self._form, self._path = match_name(form, FORMS, "form"), path
        self._frequency, self._live = frequency, live
        self._listener = HfdlListener(frequency)
        try:
            self._write(b"")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        super().__init__("hfdl_listener", inputs=["messages"], outputs=["lines"])

    def start(self) -> bool:
        self._listener = HfdlListener(self._frequency, time.time() if self._live else 0.0)
        return super().start()

    def on_messages(self, pdu: Pdu) -> None:
        if pdu.text("waveform") not in (None, "hfdl"):
            return
        heard = None
        if mode := pdu.text("mode"):
            snr_db = pdu.number("snr_db") if "snr_db" in pdu.keys else None
            heard = _Heard(mode, pdu.number("start"), pdu.number("frequency"), snr_db)
        for line in self._listener.lines(pdu.values(np.uint8).tobytes(), heard, self._form):
            octets = f"{line}\n".encode()
            self.publish("lines", {}, octets)
            self._write(octets)

    def _write(self, octets: bytes) -> None:
        if self._path == "-":
            sys.stdout.write(octets.decode())
            sys.stdout.flush()
        elif self._path:
            # Opened each time, so that a log can be rotated.
            with Path(self._path).open("ab") as file:
                file.write(octets)
