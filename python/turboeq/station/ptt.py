# SPDX-License-Identifier: GPL-3.0-or-later
"""Keys a transceiver through Hamlib's rigctld, with no call that waits for the rig."""

import contextlib
import re
import subprocess
import sys
import threading

from ..support.errors import InputError, check_integer
from . import ptt_keeper
from .kiss_server import LOOPBACK, Report

RIGCTLD_PORT = 4532

_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.-]*))(?::(?P<port>[0-9]{1,9}))?")
_START_SECONDS = 20.0


class Ptt:
    """That of a radio which keys itself: by VOX, or by a burst's tags."""

    is_keyed: bool | None = False
    """None while a request is under way, or the state is unknown."""

    def request(self, keyed: bool) -> None:
        self.is_keyed = keyed

    def close(self) -> None:
        """Unkey, and wait until that is done."""


class RigctldPtt(Ptt):
    """A `ptt_keeper` does the work. It unkeys at once, to show that it can.

    Args:
        address: Of rigctld: ``HOST:PORT``, or only one of the two.
        time_limit: The transceiver is never keyed for more seconds than this.
    """

    def __init__(self, address: str | int, time_limit: float, report: Report) -> None:
        self._address = host, port = parse_address(address)
        self._name, self._report = f"rigctld at {host}:{port}", report
        self._requests, self._lock = 0, threading.Lock()
        self._first_fault, self._answered = "no answer", threading.Event()
        self._keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", ptt_keeper.__file__, host, str(port), str(time_limit)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        self.request(False)
        self._answered.wait(_START_SECONDS)
        if self._first_fault:
            self.close()
            raise InputError(f"cannot use {self._name}: {self._first_fault}")

    def request(self, keyed: bool) -> None:
        assert self._keeper.stdin is not None
        # If the keeper has gone, `_read` says so.
        with self._lock, contextlib.suppress(OSError, ValueError):
            self._requests, self.is_keyed = self._requests + 1, None
            self._keeper.stdin.write(f"{self._requests} {keyed:d}\n".encode())

    def close(self) -> None:
        assert self._keeper.stdin is not None
        with self._lock:
            self._keeper.stdin.close()
        self._reader.join()

    def _read(self) -> None:
        assert self._keeper.stdout is not None
        with self._keeper.stdout as replies:
            for line in replies:
                self._heed(*line.decode().rstrip("\n").split(" ", 2))
        status, self.is_keyed = self._keeper.wait(), None
        self._answered.set()
        if status:
            self._unkey_without_keeper()

    def _heed(self, request: str, state: str, fault: str) -> None:
        with self._lock:
            if int(request) == self._requests:
                self.is_keyed = {"0": False, "1": True}.get(state)
        if not self._answered.is_set():
            self._first_fault = fault.removeprefix("cannot unkey: ")
            self._answered.set()
        elif fault:
            self._report("ptt_failures", f"{self._name}: {fault}")

    def _unkey_without_keeper(self) -> None:
        rig = ptt_keeper.Rigctld(*self._address)
        try:
            rig.connect()
            rig.set_ptt(False)
            self._report(
                "errors", "the process that keys the transceiver has died: sending no more"
            )
        except OSError as error:
            self._report("errors", f"THE TRANSCEIVER MAY STILL BE KEYED: {self._name}: {error}")
        rig.hang_up()


def parse_address(address: str | int) -> tuple[str, int]:
    text = str(address)
    found = _ADDRESS.fullmatch(f":{text}" if text.isdigit() else text)
    if found is None:
        raise InputError(f"rigctld's address must be HOST:PORT, HOST or PORT, not {text!r}")
    port = check_integer(int(found["port"] or RIGCTLD_PORT), "rigctld's port", 1, 65535)
    return found["ipv6"] or found["host"] or LOOPBACK, port
