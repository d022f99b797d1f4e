# SPDX-License-Identifier: GPL-3.0-or-later
"""Hamlib's rigctld and Dire Wolf's kissutil, and a plain KISS client. All keep to loopback."""

import os
import select
import socket
import subprocess
import time
from contextlib import contextmanager

LOOPBACK = "127.0.0.1"
TIMEOUT = 60


def free_port():
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def refusing_address():
    """One of our own at which nothing listens."""
    with socket.socket() as deaf:
        deaf.bind((LOOPBACK, 0))
        yield "{}:{}".format(*deaf.getsockname())


def eventually(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)


class Rigctld:
    """The dummy rig, with a connection of its own to watch the PTT."""

    def __init__(self, *options):
        self.port = free_port()
        self.address = f"{LOOPBACK}:{self.port}"
        self._words = [
            "rigctld",
            "-m1",
            f"-T{LOOPBACK}",
            f"-t{self.port}",
            "-PRIG",
            *options,
        ]
        self._vfo = " currVFO" if "--vfo" in options else ""
        self.start()

    def start(self):
        self._process = subprocess.Popen(self._words, stderr=subprocess.DEVNULL)
        eventually(self._connect)

    def _connect(self):
        try:
            with socket.create_connection((LOOPBACK, self.port), TIMEOUT) as connection:
                self._file = connection.makefile("rw")
        except ConnectionRefusedError:
            return False
        return True

    def ask(self, command, *arguments):
        print(command + self._vfo, *arguments, file=self._file, flush=True)
        return self._file.readline().strip()

    def is_keyed(self):
        return {"0": False, "1": True}[self.ask("t")]

    def close(self):
        self._file.close()
        self._process.kill()
        self._process.wait()


class Kissutil:
    """It turns lines such as ``N0CALL>TEST:hello`` into AX.25 frames, and back."""

    def __init__(self, port):
        words = ["kissutil", "-h", LOOPBACK, "-p", str(port)]
        self._process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._printed = b""

    def send(self, *lines):
        self._process.stdin.write("".join(f"{line}\n" for line in lines).encode("latin-1"))
        self._process.stdin.flush()

    def heard(self):
        output = self._process.stdout
        if select.select([output], [], [], 0)[0]:
            self._printed += os.read(output.fileno(), 1 << 16)
        lines = self._printed.decode("latin-1").split("\n")[:-1]
        return [line.removeprefix("[0] ") for line in lines if line.startswith("[0] ")]

    def close(self):
        self._process.kill()
        self._process.communicate()


def kiss_frame(packet, command=0):
    """An octet at a time, as the protocol's description has it."""
    escapes = {0xC0: [0xDB, 0xDC], 0xDB: [0xDB, 0xDD]}
    inner = [part for octet in [command, *packet] for part in escapes.get(octet, [octet])]
    return bytes([0xC0, *inner, 0xC0])


def connect(port):
    return socket.create_connection((LOOPBACK, port), TIMEOUT)


def read_exactly(connection, count):
    with connection.makefile("rb", buffering=0) as file:
        data = b""
        while len(data) < count and (more := file.read(count - len(data))):
            data += more
    return data
