# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds a transceiver's PTT through rigctld, as a process: ptt_keeper.py HOST PORT SECONDS

It lets go after SECONDS, and when its standard input ends. So the transceiver is unkeyed even if
the modem hangs, crashes or is killed. It needs only the standard library, and starts at once.

Each line that it reads is a request: a number, and 1 to key or 0 to unkey. Each line that it writes
has the number of the last request, the PTT's state (1, 0, or ? if unknown), and any fault.
"""

import contextlib
import os
import select
import signal
import socket
import sys
import time

_REPLY_SECONDS = 2.0
_RETRY_SECONDS = 0.5
# For so long after the modem has gone, a rigctld that is being restarted is waited for.
_LAST_TRIES_SECONDS = 10.0
_LONGEST_REPLY = 80


class Rigctld:
    """`connect` before each command, and `hang_up` after any fault."""

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._socket: socket.socket | None = None
        self._vfo = ""

    def connect(self) -> None:
        if self._socket is not None and select.select([self._socket], [], [], 0)[0]:
            self.hang_up()  # It has been restarted, or its replies are out of step.
        if self._socket is None:
            self._socket = socket.create_connection(self._address, _REPLY_SECONDS)
            # Started with --vfo, it wants one named in each command.
            self._vfo = " currVFO" if self._ask(r"\chk_vfo") in ("1", "CHKVFO 1") else ""

    def set_ptt(self, on: bool) -> None:
        """Raises OSError unless rigctld confirms it."""
        assert self._socket is not None
        try:
            reply = self._ask(f"T{self._vfo} {on:d}")
        except TimeoutError:
            # If it is only slow, it must find this behind a request to key.
            self._socket.sendall(f"T{self._vfo} 0\n".encode())
            raise
        if reply != "RPRT 0":
            hint = "; is the rig on, and --ptt-type right?" if reply.startswith("RPRT") else ""
            raise OSError(f"it answers {reply!r}{hint}")

    def hang_up(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None

    def _ask(self, command: str) -> str:
        assert self._socket is not None
        self._socket.sendall(f"{command}\n".encode())
        reply = b""
        while not reply.endswith(b"\n") and len(reply) < _LONGEST_REPLY:
            if not (more := self._socket.recv(_LONGEST_REPLY)):
                raise OSError("it has hung up")
            reply += more
        return reply.decode("ascii", "replace").strip()


class Keeper:
    def __init__(self, rig: Rigctld, time_limit: float) -> None:
        self._rig, self._time_limit = rig, time_limit
        self._request, self._state = "0", "0"
        self._unkey_at: float | None = None

    def run(self) -> None:
        # Unbuffered, so that select sees every line that has not been read.
        with os.fdopen(sys.stdin.fileno(), "rb", buffering=0) as requests:
            while True:
                wait = None if self._unkey_at is None else max(self._unkey_at - time.monotonic(), 0)
                if not select.select([requests], [], [], wait)[0]:
                    limit = f"unkeyed at the time limit of {self._time_limit:g} s"
                    self._set(False, limit if self._state == "1" else "")
                elif line := requests.readline():
                    self._request, wanted = line.decode().split()
                    self._set(wanted == "1")
                else:
                    return

    def let_go(self) -> bool:
        deadline = time.monotonic() + _LAST_TRIES_SECONDS
        while self._state != "0" and time.monotonic() < deadline:
            time.sleep(_RETRY_SECONDS * (self._state == "?"))
            self._set(False)
        return self._state == "0"

    def _set(self, on: bool, fault: str = "") -> None:
        try:
            self._rig.connect()
            if on:
                self._state, self._unkey_at = "?", time.monotonic() + self._time_limit
            self._rig.set_ptt(on)
            self._state, self._unkey_at = f"{on:d}", self._unkey_at if on else None
        except (OSError, UnicodeError) as error:
            self._rig.hang_up()
            fault = f"cannot {'key' if on else 'unkey'}: {getattr(error, 'strerror', '') or error}"
            if self._state != "0":
                self._state, self._unkey_at = "?", time.monotonic() + _RETRY_SECONDS * (not on)
        with contextlib.suppress(OSError):  # The modem may have gone.
            os.write(sys.stdout.fileno(), f"{self._request} {self._state} {fault}\n".encode())


def main(host: str, port: str, time_limit: str) -> int:
    # A signal that is meant for the modem reaches this process as the end of its input.
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.SIG_IGN)
    keeper = Keeper(Rigctld(host, int(port)), float(time_limit))
    try:
        keeper.run()
    finally:
        is_unkeyed = keeper.let_go()
    return 0 if is_unkeyed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
